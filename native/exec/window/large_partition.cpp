// A partition too large for memory is evaluated a block at a time. A block is loaded with the rows
// around it that bounded frames reach. For an unbounded frame, all that lies beyond is summed up.
#include <algorithm>

#include "exec/rows/row_operators.h"
#include "exec/window/window_functions.h"

namespace tindra {
namespace {

bool goesByPeers(const WindowCall& call) {
  const std::string& name = call.name;
  return isRange(call.frame) || name == "rank" || name == "denseRank" || name == "percentRank" ||
         name == "cumeDist";
}

Batch loadRows(Query& query, const StoredTable& table, size_t begin, size_t end) {
  std::vector<Batch> batches;
  drainInOrder(*table.openRanges(query, {begin, end}),
               [&](Batch batch) { batches.push_back(std::move(batch)); });
  return concat(table.types(), batches);
}

/// Edges about `rows` apart. Where a call goes by peers, no block ends among them.
std::vector<size_t> cutBlocks(Query& query, const WindowSpec& spec, const StoredTable& table,
                              size_t rows) {
  const bool keepPeers = std::ranges::any_of(spec.calls, goesByPeers);
  std::vector<size_t> edges{0};
  for (size_t edge = rows; edge < table.rows(); edge += rows) {
    if (keepPeers) {
      const Batch ahead = loadRows(query, table, edge - 1, std::min(edge + rows, table.rows()));
      const Array<uint8_t> changes = peerChangesOf(spec, ahead);
      const auto* next = std::find(changes.begin() + 1, changes.end(), 1);
      if (next == changes.end()) continue;
      edge += static_cast<size_t>(next - changes.begin()) - 1;
    }
    edges.push_back(edge);
  }
  edges.push_back(table.rows());
  return edges;
}

/// One call's way through the blocks.
class BlockEvaluator {
 public:
  BlockEvaluator(Query& query, const WindowSpec& spec, const WindowCall& call,
                 const StoredTable& table, const std::vector<size_t>& edges)
      : query_(query), spec_{{}, spec.orderBy, {call}}, table_(table), edges_(edges) {
    const Frame& frame = call.frame;
    const double shift = call.name == "shift"
                             ? static_cast<double>(call.optionsAs<contract::ShiftOptions>().offset)
                             : 0;
    const auto [least, most] =
        std::minmax({0.0, shift, frame.start.value_or(0), frame.end.value_or(0)});
    for (const size_t edge : edges) {
      loadStarts_.push_back(edge - std::min(edge, static_cast<size_t>(-least)));
      loadEnds_.push_back(std::min(edge + static_cast<size_t>(most), table.rows()));
    }
    if (call.isPositional()) return;
    if (!frame.start) before_ = summariesBetween(loadStarts_);
    if (!frame.end) after_ = summariesBetween(loadEnds_);
  }

  /// Blocks must be asked for in order.
  Column evaluate(size_t block) {
    const size_t begin = loadStarts_[block];
    const size_t end = loadEnds_[block + 1];
    Surroundings around{static_cast<int64_t>(begin), static_cast<int64_t>(table_.rows() - end),
                        peerGroups_};
    if (before_.length != 0) around.summariesBefore = before_.slice(0, block);
    if (after_.length != 0)
      around.summariesAfter = after_.slice(block + 1, after_.length - block - 1);
    const Column results =
        evaluateWindows(query_, spec_, loadRows(query_, table_, begin, end), around)[0];
    if (spec_.calls[0].name == "denseRank")
      peerGroups_ = results.data<int64_t>()[results.length - 1];
    return results.slice(edges_[block] - begin, edges_[block + 1] - edges_[block]);
  }

 private:
  /// A row for each block between two edges, as Surroundings wants them.
  Column summariesBetween(const std::vector<size_t>& edges) const {
    const AggregateCall& call = spec_.calls[0];
    std::vector<Column> summaries;
    for (size_t i = 0; i + 1 < edges.size(); ++i) {
      const Batch args = loadRows(query_, table_, edges[i], edges[i + 1]).select(call.args);
      if (call.picksRow()) {
        const Frames whole{{1, 0}, {1, static_cast<uint32_t>(args.rows)}};
        summaries.push_back(aggregateFrames(query_, call, args.columns, whole));
        continue;
      }
      const std::unique_ptr<Accumulator> fold = makeFoldAccumulator(call);
      fold->resize(1);
      fold->update(args.columns, nullptr, args.rows);
      summaries.push_back(fold->exportStates());
    }
    return concat(summaries[0].type, summaries);
  }

  Query& query_;
  WindowSpec spec_;
  const StoredTable& table_;
  const std::vector<size_t>& edges_;
  std::vector<size_t> loadStarts_;
  std::vector<size_t> loadEnds_;
  Column before_;
  Column after_;
  int64_t peerGroups_ = 0;
};

bool worksInBlocks(const WindowCall& call) {
  const Frame& frame = call.frame;
  if (isRange(frame) && (frame.start.value_or(0) != 0 || frame.end.value_or(0) != 0)) return false;
  return !call.isHolistic() || (frame.start && frame.end);
}

}  // namespace

void evaluateLargePartition(
    Query& query, const WindowSpec& spec, const StoredTable& partition, size_t blockRows,
    FunctionRef<void(const Batch& rows, std::vector<Column> results)> deliver) {
  const bool inBlocks = std::ranges::all_of(spec.calls, worksInBlocks);
  const std::vector<size_t> edges =
      cutBlocks(query, spec, partition, inBlocks ? blockRows : partition.rows());
  if (edges.size() == 2) {
    const Batch whole = partition.concatenated(query);
    return deliver(whole, evaluateWindows(query, spec, whole));
  }
  std::vector<BlockEvaluator> evaluators;
  evaluators.reserve(spec.calls.size());
  for (const WindowCall& call : spec.calls)
    evaluators.emplace_back(query, spec, call, partition, edges);
  for (size_t block = 0; block + 1 < edges.size(); ++block) {
    std::vector<Column> results;
    results.reserve(evaluators.size());
    for (BlockEvaluator& evaluator : evaluators) results.push_back(evaluator.evaluate(block));
    deliver(loadRows(query, partition, edges[block], edges[block + 1]), std::move(results));
  }
}

}  // namespace tindra
