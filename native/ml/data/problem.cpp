// Passes over the training rows, morsel by morsel. Each accumulator takes a fixed run of morsels
// and the accumulators are added in order, so a sum has the same bits on any count of threads.
#include "ml/data/problem.h"

#include "core/cpu.h"
#include "ml/math/rounding.h"

namespace tindra::ml {
namespace {

constexpr size_t kMorselRows = 4096;
constexpr size_t kMaxAccumulators = 64;
/// What the accumulators of a pass may keep between them, unless two alone need more.
constexpr size_t kAccumulatorDoubles = size_t{1} << 20;
/// More accumulators than those each do at least so many times the work of clearing their sums.
constexpr size_t kWorkPerSum = 64;
constexpr size_t kAdditionsPerTask = size_t{1} << 16;

/// Fills a block with each run of rows of the morsels, until `visit` returns false.
void readBlocks(const Query& query, const Layout& layout, std::span<const Morsel> morsels,
                std::span<const double> levelWeights, FunctionRef<bool(Block&)> visit) {
  Block block(layout);
  Batch loaded;
  const Chunk* current = nullptr;
  std::span<const Column> columns;
  for (const Morsel& morsel : morsels) {
    if (morsel.chunk != current) {
      current = morsel.chunk;
      if (!current->inMemory()) loaded = current->load();
      columns = current->inMemory() ? std::span(&current->column(0), layout.variables)
                                    : std::span<const Column>(loaded.columns);
    }
    for (size_t done = 0; done < morsel.count; done += layout.blockRows) {
      query.checkCancelled();
      block.fill(columns, morsel.begin + done, std::min(layout.blockRows, morsel.count - done));
      if (!levelWeights.empty()) block.weighLevels(levelWeights);
      block.firstRow = morsel.firstRow + done;
      if (!visit(block)) return;
    }
  }
}

}  // namespace

void addMorsels(std::vector<Morsel>& morsels, const Chunk& chunk, size_t begin, size_t end) {
  for (; begin < end; begin += kMorselRows) {
    const size_t firstRow = morsels.empty() ? 0 : morsels.back().firstRow + morsels.back().count;
    morsels.push_back({&chunk, begin, std::min(kMorselRows, end - begin), firstRow});
  }
}

double typicalOf(const double* values, size_t count) {
  double sum = 0;
  for (size_t i = 0; i < count; ++i) sum += values[i] - values[0];
  return values[0] + sum / static_cast<double>(count);
}

Problem::Problem(Query& of, const Layout& design, std::span<const Morsel> morsels,
                 bool reportsProgress)
    : query(of),
      layout(design),
      rows(morsels.back().firstRow + morsels.back().count),
      morsels_(morsels),
      reportsProgress_(reportsProgress) {}

void Problem::weighClasses(const contract::DesignMatrix& design, size_t levels) {
  if (design.classWeights)
    levelWeights_.assign(design.classWeights->begin(), design.classWeights->end());
  if (levelWeights_.empty() && !design.balances) return;
  if (!layout.weight || layout.classes == 0 ||
      (!design.balances && levelWeights_.size() != levels)) {
    failInternally("class weights that do not suit the design");
  }
  if (!design.balances) return;
  const bool byOutcome = *design.balances == contract::Balance::Outcomes;
  const auto classOf = [&](size_t level) -> size_t {
    return byOutcome ? level == layout.positive : level;
  };
  const Doubles counts = sum(levels, [&](const Block& block, double* sums) {
    for (const int32_t level : block.responseLevels()) ++sums[classOf(static_cast<size_t>(level))];
  });
  const auto present =
      static_cast<double>(std::ranges::count_if(counts, [](double count) { return count > 0; }));
  for (size_t level = 0; level < levels; ++level) {
    levelWeights_.push_back(static_cast<double>(rows) /
                            (present * std::max(counts[classOf(level)], 1.0)));
  }
}

size_t Problem::accumulators(size_t doubles) const {
  const size_t affordable =
      std::clamp<size_t>(kAccumulatorDoubles / (doubles + 1), 2, kMaxAccumulators);
  return std::min(morsels_.size(), std::bit_floor(affordable));
}

void Problem::scanShare(size_t accumulator, size_t accumulators,
                        FunctionRef<void(Block&)> visit) const {
  const size_t begin = accumulator * morsels_.size() / accumulators;
  const size_t end = (accumulator + 1) * morsels_.size() / accumulators;
  readBlocks(query, layout, morsels_.subspan(begin, end - begin), levelWeights_, [&](Block& block) {
    visit(block);
    return true;
  });
}

void Problem::scan(size_t accumulators, FunctionRef<void(Block&, size_t)> visit) const {
  const auto accumulate = [&](size_t accumulator, size_t) {
    scanShare(accumulator, accumulators, [&](Block& block) { visit(block, accumulator); });
  };
  if (accumulators == 1) return accumulate(0, 0);
  query.parallelFor(accumulators, accumulate);
}

Doubles Problem::sum(size_t size, FunctionRef<void(Block&, double*)> add, size_t rowCost) const {
  const size_t affordable = accumulators(size);
  const size_t repaid = rows * std::max(rowCost, layout.denseWidth) / (kWorkPerSum * (size + 1));
  const size_t count = std::max(affordable, std::min(std::bit_floor(repaid), accumulators()));
  // Large accumulators run in waves. Their size changes no sum, so it can follow the machine.
  size_t wave = std::max(affordable, query.threads());
  while (wave > affordable && !fitsInMemory(query, wave * size * sizeof(double))) --wave;
  Doubles total;
  for (size_t first = 0; first < count; first += wave) {
    std::vector<Doubles> parts(std::min(wave, count - first));
    const auto accumulate = [&](size_t i, size_t) {
      parts[i] = Doubles(size, 0);
      scanShare(first + i, count, [&](Block& block) { add(block, parts[i].data()); });
    };
    if (count == 1) {
      accumulate(0, 0);
    } else {
      query.parallelFor(parts.size(), accumulate);
    }
    if (first == 0) total = std::move(parts[0]);
    const size_t grain = std::max<size_t>(kAdditionsPerTask / parts.size(), 1);
    query.parallelRanges(size, grain, [&](size_t begin, size_t end) {
      for (size_t i = first == 0 ? 1 : 0; i < parts.size(); ++i)
        addScaled(total.data() + begin, 1, parts[i].data() + begin, end - begin);
    });
  }
  return total;
}

void Problem::visitFirstBlock(FunctionRef<void(Block&)> visit) const {
  readBlocks(query, layout, morsels_, levelWeights_, [&](Block& block) {
    visit(block);
    return false;
  });
}

Doubles Problem::typicalValues() const {
  Doubles typical(layout.width, 0);
  visitFirstBlock([&](const Block& block) {
    for (size_t j = 1; j < layout.denseWidth; ++j) {
      typical[j] = typicalOf(block.dense[j], block.rows);
    }
  });
  return typical;
}

Moments Problem::moments() const {
  const size_t width = layout.width;
  Moments result{0, typicalValues(), Doubles(width)};
  const double* shift = result.means.data();
  const Doubles sums = sum(2 * width + 1, [&](Block& block, double* to) {
    double* weighted = block.scratch();
    double* centered = block.scratch();
    for (size_t j = 0; j < layout.denseWidth; ++j) {
      vectorized([=, x = block.dense[j], w = block.weight, s = shift[j], count = block.rows] {
        for (size_t i = 0; i < count; ++i) {
          centered[i] = x[i] - s;
          weighted[i] = centered[i] * w[i];
        }
      });
      to[j] += sumOf(weighted, block.rows);
      to[width + j] += dot(weighted, centered, block.rows);
    }
    for (size_t i = 0; block.hasSparse() && i < block.rows; ++i) {
      block.forSparse(i, [&, w = block.weight[i]](size_t j, double value) {
        to[j] += w * value;
        to[width + j] += w * value * value;
      });
    }
    to[2 * width] += dot(block.weight, block.weight, block.rows);
  });
  result.weight = sums[0];
  for (size_t j = 0; j < width; ++j) {
    const double mean = sums[j] / result.weight;
    const double square = sums[width + j] / result.weight;
    const double variance = square - mean * mean;
    result.means[j] += mean;
    const bool varies = variance > 1e-14 * square && !isRounding(result.means[j], variance);
    result.variances[j] = varies ? variance : 0;
  }
  const double freedom = result.weight - sums[2 * width] / result.weight;
  result.correction = freedom > 0 ? result.weight / freedom : 0;
  return result;
}

Doubles Problem::classWeights() const {
  Doubles weights = sum(layout.classes, [](const Block& block, double* sums) {
    for (size_t i = 0; i < block.rows; ++i) sums[static_cast<int>(block.y[i])] += block.weight[i];
  });
  if (std::ranges::count_if(weights, [](double weight) { return weight > 0; }) < 2) {
    throw Error("CANNOT_FIT", "The response has only one class, and a classifier needs two.");
  }
  return weights;
}

Problem Problem::subsample(size_t step, std::vector<Morsel>& morsels) const {
  // The head of every stretch of rows, so that sorted data is sampled from end to end.
  const size_t head = (kMorselRows + step - 1) / step;
  for (const Morsel& morsel : morsels_) {
    const size_t end = morsel.firstRow + morsel.count;
    for (size_t start = morsel.firstRow / kMorselRows * kMorselRows; start < end;
         start += kMorselRows) {
      const size_t from = std::max(start, morsel.firstRow) - morsel.firstRow;
      const size_t to = std::clamp(start + head, morsel.firstRow, end) - morsel.firstRow;
      addMorsels(morsels, *morsel.chunk, morsel.begin + from, morsel.begin + to);
    }
  }
  Problem sample(query, layout, morsels, false);
  sample.levelWeights_ = levelWeights_;
  return sample;
}

void Problem::beginStage(const char* stage, size_t steps) const {
  if (reportsProgress_) query.beginStage(stage, steps);
}

void Problem::advance() const {
  query.checkCancelled();
  if (reportsProgress_) query.advance();
}

}  // namespace tindra::ml
