// Runs a learner over a dataset: once, or for each group in parallel. Groups are formed by a stable
// counting sort on each key's codes, so a group's rows keep their order and its fit repeats.
#include <functional>
#include <mutex>
#include <numeric>

#include "contract/generated/training.h"
#include "core/column_ops.h"
#include "ml/data/problem.h"

namespace tindra::ml {
namespace {

/// A learner with its options, which gives its answer in the form that goes to JavaScript.
using Learner = std::function<Value(const Problem&)>;

Learner learnerOf(const contract::FitRequest& request) {
  return visitLearner(
      request.learner,
      [&]<class Answer, class Options>(Answer (*learn)(const Problem&, const Options&)) -> Learner {
        return [learn, options = contract::decodeAs<Options>(request.options)](
                   const Problem& problem) { return contract::encode(learn(problem, options)); };
      });
}

Problem withClassWeights(Problem problem, const contract::DesignMatrix& design,
                         const Dataset& dataset) {
  if (design.response) problem.weighClasses(design, dataset.variables[*design.response].size);
  return problem;
}

/// The rows in the order of their keys, and in their own order within a group.
Array<RowIndex> orderByKeys(const Query& query, const Batch& rows, const Dataset& dataset,
                            const std::vector<size_t>& keys) {
  Array<RowIndex> order(rows.rows);
  Array<RowIndex> next(rows.rows);
  std::iota(order.begin(), order.end(), 0);
  for (auto key = keys.rbegin(); key != keys.rend(); ++key) {
    query.checkCancelled();
    const int32_t* codes = rows.columns[*key].codes();
    Array<RowIndex> counts(dataset.variables[*key].size + 2, 0);
    RowIndex* starts = counts.data();
    for (size_t i = 0; i < rows.rows; ++i) ++starts[codes[i] + 1];
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    for (const RowIndex row : order) next[starts[codes[row]]++] = row;
    std::swap(order, next);
  }
  return order;
}

/// The answers of many groups, member by member, which spares JavaScript an object for each.
class AnswerPacker {
 public:
  void add(const Value& answer) {
    for (const auto& [name, value] : answer.object()) {
      Member& member = memberNamed(name);
      member.ends.resize(count_, static_cast<int32_t>(member.values.size()));
      if (value.kind() == Value::Kind::Number) {
        member.shape = contract::MemberShape::Number;
        member.values.push(value.number());
      } else if (value.typed().kind == TypedArray::Kind::Float64) {
        member.shape = contract::MemberShape::Doubles;
        const contract::SharedArray<double> values(value.typed().buffer);
        member.values.append(values.data(), values.size());
      } else {
        member.shape = contract::MemberShape::Ints;
        const contract::SharedArray<int32_t> values(value.typed().buffer);
        std::ranges::copy(values, member.values.extend(values.size()));
      }
      member.ends.push(static_cast<int32_t>(member.values.size()));
    }
    ++count_;
  }

  /// For a group that has no answer.
  void skip() { ++count_; }

  contract::Record<contract::PackedMember> finish() {
    contract::Record<contract::PackedMember> packed;
    for (Member& member : members_) {
      member.ends.resize(count_, static_cast<int32_t>(member.values.size()));
      packed.entries.emplace_back(member.name,
                                  contract::PackedMember{.shape = member.shape,
                                                         .values = std::move(member.values),
                                                         .ends = std::move(member.ends)});
    }
    return packed;
  }

 private:
  struct Member {
    std::string name;
    contract::MemberShape shape{};
    Doubles values;
    Array<int32_t> ends;
  };

  Member& memberNamed(const std::string& name) {
    const auto found = std::ranges::find(members_, name, &Member::name);
    return found != members_.end() ? *found : members_.emplace_back(Member{name});
  }

  std::vector<Member> members_;
  size_t count_ = 0;
};

}  // namespace
}  // namespace tindra::ml

namespace tindra {

Value contract::fit(Query& query, const FitRequest& request) {
  using namespace ml;
  const auto dataset = request.dataset.as<const Dataset>();
  const Layout layout(request.design, dataset->variables, Layout::Use::Fitting);
  std::vector<Morsel> morsels;
  for (const StoredTable::Partition& chunks : dataset->table->partitions()) {
    for (const Chunk& chunk : chunks) addMorsels(morsels, chunk, 0, chunk.rows());
  }
  if (morsels.empty()) failInternally("a fit without rows");
  return learnerOf(request)(
      withClassWeights({query, layout, morsels, true}, request.design, *dataset));
}

contract::PackedAnswers contract::fitEach(Query& query, const FitEachRequest& request) {
  using namespace ml;
  const auto dataset = request.dataset.as<const Dataset>();
  const Learner learner = learnerOf(request);
  const Layout layout(request.design, dataset->variables, Layout::Use::Fitting);
  const std::vector<size_t>& keys = request.keys;
  if (dataset->table->rows() >= INT32_MAX) {
    throw Error("LIMIT_EXCEEDED", "fitEach takes at most 2^31 rows. Fit the groups in parts.");
  }
  Batch rows = dataset->table->concatenated(query);
  const Array<RowIndex> order = orderByKeys(query, rows, *dataset, keys);
  query.parallelFor(rows.columns.size(),
                    [&](size_t i, size_t) { rows.columns[i] = take(rows.columns[i], order); });
  Array<int32_t> starts;
  for (size_t i = 0; i < rows.rows; ++i) {
    const auto differs = [&](size_t key) {
      return rows.columns[key].codes()[i] != rows.columns[key].codes()[i - 1];
    };
    if (i == 0 || std::ranges::any_of(keys, differs)) starts.push(static_cast<int32_t>(i));
  }
  const size_t groups = starts.size();
  starts.push(static_cast<int32_t>(rows.rows));

  const Chunk sorted(std::move(rows));
  const size_t perTask = std::clamp<size_t>(groups / 64, 1, 1024);
  PackedAnswers answers;
  answers.groupsPerPack = perTask;
  answers.packs.resize((groups + perTask - 1) / perTask);
  std::mutex failuresMutex;
  query.beginStage("fitting", groups);
  query.parallelRanges(groups, perTask, [&](size_t begin, size_t end) {
    AnswerPacker packed;
    std::vector<Morsel> morsels;
    for (size_t group = begin; group < end; ++group) {
      morsels.clear();
      addMorsels(morsels, sorted, static_cast<size_t>(starts[group]),
                 static_cast<size_t>(starts[group + 1]));
      try {
        packed.add(
            learner(withClassWeights({query, layout, morsels, false}, request.design, *dataset)));
      } catch (const Error& error) {
        if (std::string_view(error.code()) != "CANNOT_FIT") throw;
        packed.skip();
        const std::lock_guard lock(failuresMutex);
        answers.failures.push_back({.group = group, .message = error.what()});
      }
    }
    answers.packs[begin / perTask] = packed.finish();
    query.advance(end - begin);
  });

  for (const size_t key : keys) {
    Array<int32_t> ofGroups(groups);
    for (size_t g = 0; g < groups; ++g) ofGroups[g] = sorted.column(key).codes()[starts[g]];
    answers.codes.emplace_back(std::move(ofGroups));
  }
  answers.starts = std::move(starts);
  return answers;
}

}  // namespace tindra
