#include "exec/plan.h"

#include <algorithm>
#include <array>
#include <unordered_map>

#include "exec/aggregate/aggregate.h"
#include "exec/column_data.h"
#include "exec/join/join.h"
#include "exec/profile.h"
#include "exec/rows/row_operators.h"
#include "exec/window/contenders.h"

namespace tindra {
namespace {

/// The enumerator that is at `name`'s place in `names`.
template <class Enum, size_t N>
Enum readEnum(const Value& name, const std::array<std::string_view, N>& names) {
  const auto found = std::ranges::find(names, name.text());
  if (found == names.end()) failInternally("a plan holds the unknown word " + name.text());
  return static_cast<Enum>(found - names.begin());
}

ScanHint readHint(const Value& hint) {
  constexpr std::array<std::string_view, 8> kTests{"isIn", "ne", "lt",     "le",
                                                   "gt",   "ge", "isNull", "isNotNull"};
  return {hint["column"].index(), readEnum<ScanHint::Test>(hint["test"], kTests),
          columnOfLiterals(DataType::fromValue(hint["type"]), hint["values"].list())};
}

SortKeys readSortKeys(const Value& keys) {
  SortKeys result;
  for (const Value& key : keys.list()) {
    result.push_back({key["column"].index(), key["descending"].flag(), key["nullsFirst"].flag()});
  }
  return result;
}

Measure readMeasure(const Value& measure) {
  return {measure["name"].text(),
          DataType::fromValue(measure["type"]),
          measure["args"].indices(),
          {},
          measure["options"]};
}

WindowSpec readWindow(const Value& node) {
  const auto offset = [](const Value& given) {
    return given.isNull() ? std::nullopt : std::optional(given.number());
  };
  WindowSpec spec{node["partitionBy"].indices(), readSortKeys(node["orderBy"]), {}};
  for (const Value& measure : node["measures"].list()) {
    const Value& frame = measure["frame"];
    const bool byValue = !frame.isNull() && frame["unit"].text() == "range";
    spec.measures.push_back(
        {readMeasure(measure), {byValue, offset(frame["start"]), offset(frame["end"])}});
  }
  return spec;
}

JoinSpec readJoin(const Value& node) {
  constexpr std::array<std::string_view, 4> kOutputs{"pairs", "matched", "unmatched", "marked"};
  const auto readSide = [](const Value& side) {
    return JoinSpec::Side{side["keys"].indices(), side["columns"].indices(),
                          side["conditionColumns"].indices(), side["keepUnmatched"].flag()};
  };
  JoinSpec spec{.output = readEnum<JoinSpec::Output>(node["output"], kOutputs),
                .probe = readSide(node["probe"]),
                .build = readSide(node["build"]),
                .condition = node["condition"],
                .atMostOneMatch = node["atMostOneMatch"].flag(),
                .ordered = node["ordered"].flag()};
  for (const Value& flag : node["nullsMatch"].list()) spec.nullsMatch.push_back(flag.flag());
  return spec;
}

class Opener {
 public:
  Opener(Query& query, const Value& plan)
      : query_(query), nodes_(plan["nodes"].list()), profile_(Profile::of(plan)) {}

  /// An input names a node, and the columns that are wanted of it.
  StreamPtr open(const Value& input) {
    const size_t number = input["node"].index();
    const size_t readers = nodes_.at(number)["readers"].index();
    if (readers == 1) return selected(openMeasured(number), input["columns"].indices());
    if (!shared_.contains(number)) {
      auto table = StoredTable::of(query_, *openMeasured(number), "computing");
      shared_[number] = {std::move(table), readers};
    }
    Shared& shared = shared_[number];
    StreamPtr stream = shared.table->open(query_, {input["columns"].indices(), {}});
    if (--shared.readersLeft == 0) shared_.erase(number);
    return stream;
  }

 private:
  /// A node that several others read is run once.
  struct Shared {
    std::shared_ptr<StoredTable> table;
    size_t readersLeft;
  };

  StreamPtr openMeasured(size_t number) {
    query_.checkCancelled();
    const auto openIt = [&] { return openNode(nodes_[number]); };
    return profile_ != nullptr ? profile_->measure(number, openIt) : openIt();
  }

  StreamPtr openNode(const Value& node) {
    const std::string& kind = node["kind"].text();
    if (kind == "scan") {
      ScanRequest request{node["columns"].indices(), {}};
      for (const Value& hint : node["hints"].list()) request.hints.push_back(readHint(hint));
      return node["source"].handle<Source>()->open(query_, request);
    }
    if (kind == "range")
      return rangeOfLongs(query_, node["start"].integer(), node["step"].integer(),
                          node["count"].index());
    if (kind == "union") {
      std::vector<StreamPtr> inputs;
      for (const Value& input : node["inputs"].list()) inputs.push_back(open(input));
      return united(std::move(inputs));
    }
    if (kind == "join") {
      return joined(
          query_, [&] { return open(node["probe"]["input"]); }, open(node["build"]["input"]),
          readJoin(node));
    }
    return openUnary(kind, node, open(node["input"]));
  }

  StreamPtr openUnary(const std::string& kind, const Value& node, StreamPtr input) {
    if (kind == "compute") return computed(query_, std::move(input), node["program"]);
    if (kind == "filter")
      return filtered(query_, std::move(input), node["program"], node["kept"].indices());
    if (kind == "limit")
      return limited(query_, std::move(input), node["offset"].index(), node["count"].index());
    if (kind == "rowIndex") return withRowIndex(query_, std::move(input));
    if (kind == "window") {
      WindowSpec spec = readWindow(node);
      if (!node["mostRank"].isNull()) {
        input = contendersOf(query_, std::move(input), spec, node["mostRank"].index());
      }
      return windowed(query_, std::move(input), node["kept"].indices(), std::move(spec));
    }
    if (kind == "repartition")
      return repartitioned(query_, std::move(input), node["count"].index(), node["keys"].indices());
    if (kind == "unnest") {
      return unnested(query_, std::move(input), node["kept"].indices(), node["lists"].indices(),
                      node["keepEmpty"].flag());
    }
    if (kind == "sort") {
      const SortKeys keys = readSortKeys(node["keys"]);
      return node["limit"].isNull()
                 ? sorted(query_, std::move(input), keys)
                 : topRows(query_, std::move(input), keys, node["limit"].index());
    }
    if (kind != "aggregate") failInternally("a plan holds the unknown node " + kind);
    std::vector<Measure> measures;
    for (const Value& measure : node["measures"].list()) measures.push_back(readMeasure(measure));
    return aggregated(query_, std::move(input), node["keys"].indices(), std::move(measures));
  }

  Query& query_;
  const Value::List& nodes_;
  Profile* profile_;
  std::unordered_map<size_t, Shared> shared_;
};

}  // namespace

StreamPtr openPlan(Query& query, const Value& plan) {
  return Opener(query, plan).open(plan["result"]);
}

}  // namespace tindra
