#include "ml/learners.h"

#include <array>
#include <numeric>

#include "core/column_ops.h"

namespace tindra::ml {
namespace {

struct Learner {
  std::string_view name;
  Fit (*fit)(const Problem&);
  Layout::Use use = Layout::Use::Fitting;
};

constexpr std::array<Learner, 16> kLearners{{
    {"leastSquares", fitLeastSquares},
    {"glm", fitGlm},
    {"multinomial", fitMultinomial},
    {"survival", fitSurvival},
    {"naiveBayes", fitNaiveBayes},
    {"forest", fitForest, Layout::Use::Trees},
    {"boosting", fitBoosting, Layout::Use::Trees},
    {"network", fitNetwork},
    {"kmeans", fitKMeans},
    {"pca", fitPca},
    {"topics", fitTopics},
    {"moments", summarizeColumns},
    {"ranges", summarizeColumns},
    {"frequencies", summarizeColumns},
    {"clusterScore", scoreClusters},
    {"topicScore", scoreTopics},
}};

const Learner& learnerOf(const Value& request) {
  const auto found = std::ranges::find(kLearners, request["learner"].text(), &Learner::name);
  if (found == kLearners.end()) failInternally("an unknown learner");
  return *found;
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

/// The answers of many groups, member by member: values end to end, and where each group's end.
class PackedFits {
 public:
  void add(const Fit& fit) {
    for (const auto& [name, value] : fit) {
      Member& member = memberNamed(name);
      member.ends.resize(count_, static_cast<int32_t>(member.values.size()));
      if (value.kind() == Value::Kind::Number) {
        member.shape = "number";
        member.values.push(value.number());
      } else if (value.typed().kind == TypedArray::Kind::Float64) {
        member.shape = "doubles";
        member.values.append(value.doubles().data(), value.doubles().size());
      } else {
        member.shape = "ints";
        std::ranges::copy(value.ints(), member.values.extend(value.ints().size()));
      }
      member.ends.push(static_cast<int32_t>(member.values.size()));
    }
    ++count_;
  }

  Value finish() {
    Value::Object packed;
    for (Member& member : members_) {
      member.ends.resize(count_, static_cast<int32_t>(member.values.size()));
      packed.emplace_back(member.name, Value::Object{{"shape", member.shape},
                                                     {"values", toValue(std::move(member.values))},
                                                     {"ends", toValue(std::move(member.ends))}});
    }
    return packed;
  }

 private:
  struct Member {
    std::string name;
    const char* shape = "";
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

Value fitOne(Query& query, const Value& request) {
  const auto dataset = request["dataset"].handle<const Dataset>();
  const Learner& learner = learnerOf(request);
  const Layout layout(request["design"], dataset->variables, learner.use);
  std::vector<Piece> pieces;
  for (const StoredTable::Partition& chunks : dataset->table->partitions()) {
    for (const Chunk& chunk : chunks) addPieces(pieces, chunk, 0, chunk.rows());
  }
  if (pieces.empty()) failInternally("a fit without rows");
  return learner.fit(Problem(query, layout, pieces, request["options"], true));
}

Value fitEach(Query& query, const Value& request) {
  const auto dataset = request["dataset"].handle<const Dataset>();
  const Learner& learner = learnerOf(request);
  const Layout layout(request["design"], dataset->variables, learner.use);
  const std::vector<size_t> keys = request["keys"].indices();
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
  Value::List packs((groups + perTask - 1) / perTask);
  Value::List failures;
  std::mutex failuresMutex;
  query.beginStage("fitting", groups);
  query.parallelRanges(groups, perTask, [&](size_t begin, size_t end) {
    PackedFits packed;
    std::vector<Piece> pieces;
    for (size_t group = begin; group < end; ++group) {
      pieces.clear();
      addPieces(pieces, sorted, static_cast<size_t>(starts[group]),
                static_cast<size_t>(starts[group + 1]));
      try {
        packed.add(learner.fit(Problem(query, layout, pieces, request["options"], false)));
      } catch (const Error& error) {
        if (std::string_view(error.code()) != "CANNOT_FIT") throw;
        packed.add({});
        const std::lock_guard lock(failuresMutex);
        failures.emplace_back(Value::Object{{"group", group}, {"message", error.what()}});
      }
    }
    packs[begin / perTask] = packed.finish();
    query.advance(end - begin);
  });

  Value::List codes;
  for (const size_t key : keys) {
    Array<int32_t> ofGroups(groups);
    for (size_t g = 0; g < groups; ++g) ofGroups[g] = sorted.column(key).codes()[starts[g]];
    codes.push_back(toValue(std::move(ofGroups)));
  }
  return Value::Object{{"starts", toValue(std::move(starts))},
                       {"codes", std::move(codes)},
                       {"perPack", perTask},
                       {"packs", std::move(packs)},
                       {"failures", std::move(failures)}};
}

}  // namespace tindra::ml
