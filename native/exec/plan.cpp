#include "exec/plan.h"

#include <unordered_map>

#include "exec/aggregate/aggregate.h"
#include "exec/column_data.h"
#include "exec/join/join.h"
#include "exec/join/runtime_filter.h"
#include "exec/profile.h"
#include "exec/rows/row_operators.h"
#include "exec/window/rank_filter.h"

namespace tindra {
namespace {

constexpr size_t kMaxFilterBytesPerKey = 4;

ScanHint::Test testOf(contract::HintTest test) {
  using enum contract::HintTest;
  switch (test) {
    case IsIn: return ScanHint::Test::In;
    case Ne: return ScanHint::Test::NotEqual;
    case Lt: return ScanHint::Test::Less;
    case Le: return ScanHint::Test::LessOrEqual;
    case Gt: return ScanHint::Test::Greater;
    case Ge: return ScanHint::Test::GreaterOrEqual;
    case IsNull: return ScanHint::Test::IsNull;
    case IsNotNull: return ScanHint::Test::IsNotNull;
  }
  failInternally("an unknown test");
}

class Opener {
 public:
  Opener(Query& query, const contract::PhysicalPlan& plan)
      : query_(query), nodes_(plan.nodes), profile_(Profile::current(plan.nodes.size())) {}

  StreamPtr open(const contract::Input& input) {
    const size_t readers = nodes_.at(input.node).readers;
    if (readers == 1) return selected(openNode(input.node), input.columns);
    if (!shared_.contains(input.node)) {
      auto table = StoredTable::of(query_, *openNode(input.node), "computing");
      shared_[input.node] = {std::move(table), readers};
    }
    Shared& shared = shared_[input.node];
    StreamPtr stream = shared.table->open(query_, {input.columns, {}});
    if (--shared.readersLeft == 0) shared_.erase(input.node);
    return stream;
  }

 private:
  /// A node that several others read is run once.
  struct Shared {
    std::shared_ptr<StoredTable> table;
    size_t readersLeft;
  };

  /// A key of a join whose probe side is being opened.
  struct BuildKey {
    const StoredTable* table;
    size_t column;
    bool nullsMatch;
  };

  StreamPtr openNode(size_t number) {
    query_.checkCancelled();
    const auto openOperator = [&] {
      return std::visit([this](const auto& node) { return this->open(node); },
                        nodes_[number].operation);
    };
    return profile_ != nullptr ? profile_->measure(number, openOperator) : openOperator();
  }

  StreamPtr open(const contract::Scan& scan) {
    ScanRequest request{scan.columns, {}};
    for (const contract::ScanHint& hint : scan.hints) {
      request.hints.push_back(
          {hint.column, testOf(hint.test), columnOfLiterals(hint.type, hint.values)});
    }
    std::vector<std::pair<size_t, RuntimeFilter>> rowFilters;
    for (const contract::RuntimeFilterUse& use : scan.runtimeFilters) {
      const auto& [table, column, nullsMatch] = buildKeys_.at(use.id);
      if (!fitsInMemory(query_, table->rows() * kMaxFilterBytesPerKey)) continue;
      RuntimeFilter filter(query_, *table, column, nullsMatch, use.testsRows);
      for (ScanHint& hint : filter.hints(scan.columns.at(use.column)))
        request.hints.push_back(std::move(hint));
      if (use.testsRows) rowFilters.emplace_back(use.column, std::move(filter));
    }
    if (scan.topK) request.topK = {scan.columns.at(scan.topK->column), bounds_.at(scan.topK->id)};
    StreamPtr rows = scan.source.as<Source>()->open(query_, request);
    if (scan.topK && scan.topK->testsRows)
      rows = filteredByBound(std::move(rows), scan.topK->column, bounds_.at(scan.topK->id));
    for (auto& [column, filter] : rowFilters)
      rows = filteredAtRunTime(std::move(rows), column, std::move(filter));
    return rows;
  }

  StreamPtr open(const contract::Range& range) {
    return rangeOfLongs(query_, range.start, range.step, range.count);
  }

  StreamPtr open(const contract::Project& project) {
    return computed(query_, open(project.input), project.expressions);
  }

  StreamPtr open(const contract::Filter& filter) {
    return filtered(query_, open(filter.input), filter.condition, filter.kept);
  }

  StreamPtr open(const contract::Aggregate& aggregate) {
    return aggregated(query_, open(aggregate.input), aggregate.keys,
                      {aggregate.calls.begin(), aggregate.calls.end()});
  }

  StreamPtr open(const contract::Window& window) {
    WindowSpec spec{window.partitionBy, window.orderBy, {window.calls.begin(), window.calls.end()}};
    StreamPtr input = open(window.input);
    if (window.maxRank) input = filteredByRank(query_, std::move(input), spec, *window.maxRank);
    return windowed(query_, std::move(input), window.kept, std::move(spec));
  }

  StreamPtr open(const contract::Sort& sort) {
    if (!sort.limit) return sorted(query_, open(sort.input), sort.keys);
    const auto bound = std::make_shared<TopKBound>(sort.keys.at(0), query_.batchRows());
    if (sort.boundId) bounds_[*sort.boundId] = bound;
    return topRows(query_, open(sort.input), sort.keys, *sort.limit, *bound, sort.scansInAnyOrder);
  }

  StreamPtr open(const contract::Limit& limit) {
    return limited(query_, open(limit.input), limit.offset, limit.count);
  }

  StreamPtr open(const contract::Join& join) {
    const auto openProbe = [&](const StoredTable& build) {
      for (size_t key = 0; key < join.filterIds.size(); ++key) {
        if (const std::optional<size_t> id = join.filterIds[key])
          buildKeys_[*id] = {&build, join.build.keys[key], join.nullsMatch[key]};
      }
      return open(join.probe.input);
    };
    return joined(query_, openProbe, open(join.build.input), join);
  }

  StreamPtr open(const contract::Union& node) {
    std::vector<StreamPtr> inputs;
    inputs.reserve(node.inputs.size());
    for (const contract::Input& input : node.inputs) inputs.push_back(open(input));
    return united(std::move(inputs));
  }

  StreamPtr open(const contract::NumberRows& node) {
    return withRowIndex(query_, open(node.input));
  }

  StreamPtr open(const contract::Unnest& unnest) {
    return unnested(query_, open(unnest.input), unnest.kept, unnest.lists, unnest.keepEmpty);
  }

  StreamPtr open(const contract::Repartition& node) {
    return repartitioned(query_, open(node.input), node.count, node.keys);
  }

  Query& query_;
  const std::vector<contract::PlanNode>& nodes_;
  Profile* profile_;
  std::unordered_map<size_t, Shared> shared_;
  /// By the ids of runtime filters.
  std::unordered_map<size_t, BuildKey> buildKeys_;
  std::unordered_map<size_t, std::shared_ptr<TopKBound>> bounds_;
};

}  // namespace

StreamPtr openPlan(Query& query, const contract::PhysicalPlan& plan) {
  return Opener(query, plan).open(plan.result);
}

}  // namespace tindra
