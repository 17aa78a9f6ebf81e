// Cuts the rows of all the large branches of one level into tasks, so that threads have work
// however few or many the branches are. Partitions are stable, and histograms are sums of integers.
#include "ml/tree/branch.h"

#include <algorithm>

#include "core/cpu.h"

namespace tindra::ml {
namespace {

constexpr size_t kMinTaskRows = 4096;
constexpr size_t kTasksPerThread = 8;
constexpr size_t kRowsBetweenChecks = 16384;
constexpr size_t kMergedCellsPerTask = size_t{1} << 15;

struct Task {
  size_t branch;
  size_t begin;
  size_t end;
  /// Of a partition: its rows that go left, and where each side's go.
  size_t lefts = 0;
  size_t leftTo = 0;
  size_t rightTo = 0;
};

std::vector<Task> tasksOf(Branches branches, size_t threads, size_t maxRows) {
  size_t rows = 0;
  for (const Branch* branch : branches) rows += branch->rows();
  const size_t step = std::clamp(rows / (kTasksPerThread * threads) + 1, kMinTaskRows, maxRows);
  std::vector<Task> tasks;
  for (size_t i = 0; i < branches.size(); ++i) {
    const size_t end = branches[i]->end;
    size_t begin = branches[i]->begin;
    do {
      tasks.push_back({i, begin, std::min(begin + step, end)});
    } while ((begin += step) < end);
  }
  return tasks;
}

Cut cutOf(const Split& split) {
  return {split.feature, split.lastLeft, split.levels.empty() ? nullptr : split.levels.data(),
          split.missingGoesLeft};
}

void giveRows(Branch& branch, size_t lefts) {
  branch.left->begin = branch.begin;
  branch.left->end = branch.right->begin = branch.begin + lefts;
  branch.right->end = branch.end;
}

}  // namespace

void BranchRows::forCells(const Branch& branch, size_t slice, size_t slices,
                          FunctionRef<void(size_t, size_t)> visit) const {
  const size_t size = target_.cellSize();
  const std::span<const uint32_t> features = builtFeatures(branch);
  for (size_t i = slice; i < features.size(); i += slices) {
    const Feature& feature = bins_.features[features[i]];
    visit(feature.firstCell * size, feature.bins * size);
  }
  const size_t sparse = (bins_.totalCells - bins_.denseCells) * size;
  const size_t first = sparse * slice / slices;
  visit(bins_.denseCells * size + first, sparse * (slice + 1) / slices - first);
}

void BranchRows::addRows(const Branch& branch, Rows rows, Array<int64_t>& histogram) const {
  if (histogram.empty()) {
    histogram.resize(std::max<size_t>(bins_.totalCells, 1) * target_.cellSize());
    forCells(branch, 0, 1,
             [&](size_t first, size_t count) { std::fill_n(histogram.data() + first, count, 0); });
  }
  for (size_t done = 0; done < rows.size(); done += kRowsBetweenChecks) {
    query_.checkCancelled();
    const Rows run = rows.subspan(done, std::min(kRowsBetweenChecks, rows.size() - done));
    addToHistogram(bins_, target_, builtFeatures(branch), run, histogram.data());
  }
}

void BranchRows::buildHistogram(Branch& branch) const {
  addRows(branch, rowsOf(branch), branch.histogram);
}

void BranchRows::buildHistograms(Branches branches) const {
  const std::vector<Task> tasks = tasksOf(branches, query_.threads(), SIZE_MAX);
  std::vector<std::vector<Array<int64_t>>> parts(branches.size());
  for (auto& ofBranch : parts) ofBranch.resize(query_.threads());
  query_.parallelFor(tasks.size(), [&](size_t i, size_t worker) {
    const Task& task = tasks[i];
    addRows(*branches[task.branch], {rows_ + task.begin, rows_ + task.end},
            parts[task.branch][worker]);
  });

  struct Merge {
    size_t branch;
    size_t slice;
    size_t slices;
  };
  std::vector<Merge> merges;
  for (size_t i = 0; i < branches.size(); ++i) {
    std::erase_if(parts[i], [](const Array<int64_t>& part) { return part.empty(); });
    const size_t added = (parts[i].size() - 1) * parts[i][0].size();
    const size_t slices =
        std::min((added + kMergedCellsPerTask - 1) / kMergedCellsPerTask, query_.threads());
    for (size_t slice = 0; slice < slices; ++slice) merges.push_back({i, slice, slices});
  }
  query_.parallelFor(merges.size(), [&](size_t i, size_t) {
    const Merge& merge = merges[i];
    std::vector<Array<int64_t>>& own = parts[merge.branch];
    forCells(*branches[merge.branch], merge.slice, merge.slices, [&](size_t first, size_t count) {
      for (const Array<int64_t>& part : std::span(own).subspan(1)) {
        vectorized([to = own[0].data() + first, from = part.data() + first, count] {
          for (size_t k = 0; k < count; ++k) to[k] += from[k];
        });
      }
    });
  });
  for (size_t i = 0; i < branches.size(); ++i) branches[i]->histogram = std::move(parts[i][0]);
}

void BranchRows::partition(Branch& branch) const {
  RowIndex* rows = rows_ + branch.begin;
  RowIndex* spare = spare_ + branch.begin;
  const size_t lefts = partitionRows(bins_, cutOf(branch.split), rows, branch.rows(), spare);
  std::copy_n(spare, branch.rows() - lefts, rows + lefts);
  giveRows(branch, lefts);
}

void BranchRows::partition(Branches branches) const {
  std::vector<Task> tasks = tasksOf(branches, query_.threads(), kRowsBetweenChecks);
  // Each task leaves its right rows in the spare ones, and its left rows after those.
  query_.parallelFor(tasks.size(), [&](size_t i, size_t) {
    Task& task = tasks[i];
    task.lefts = partitionRows(bins_, cutOf(branches[task.branch]->split), rows_ + task.begin,
                               task.end - task.begin, spare_ + task.begin);
    std::copy_n(rows_ + task.begin, task.lefts, spare_ + task.end - task.lefts);
  });
  std::vector<size_t> lefts(branches.size(), 0);
  for (Task& task : tasks) {
    task.leftTo = branches[task.branch]->begin + lefts[task.branch];
    lefts[task.branch] += task.lefts;
  }
  for (Task& task : tasks)
    task.rightTo = branches[task.branch]->begin + lefts[task.branch] + task.begin - task.leftTo;
  query_.parallelFor(tasks.size(), [&](size_t i, size_t) {
    const Task& task = tasks[i];
    std::copy_n(spare_ + task.end - task.lefts, task.lefts, rows_ + task.leftTo);
    std::copy(spare_ + task.begin, spare_ + task.end - task.lefts, rows_ + task.rightTo);
  });
  for (size_t i = 0; i < branches.size(); ++i) giveRows(*branches[i], lefts[i]);
}

}  // namespace tindra::ml
