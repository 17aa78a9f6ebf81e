// Expands rows into blocks of a design matrix, and multiplies those by coefficients. Dense columns
// are arrays, and the others are listed for each row in ascending order of column.
#include "ml/data/block.h"

#include <array>
#include <cmath>

#include "core/cpu.h"

namespace tindra::ml {
namespace {

constexpr size_t kArenaArrays = 16;

const double* ones() {
  static const auto all = [] {
    std::array<double, 512> values{};
    values.fill(1);
    return values;
  }();
  return all.data();
}

}  // namespace

double* Block::scratch(size_t arrays) {
  const size_t wanted = arrays * stride;
  while (arena_ < arenas_.size() && used_ + wanted > arenas_[arena_].size()) {
    ++arena_;
    used_ = 0;
  }
  if (arena_ == arenas_.size()) arenas_.emplace_back(std::max(wanted, kArenaArrays * stride));
  used_ += wanted;
  return arenas_[arena_].data() + used_ - wanted;
}

/// Calls `visit(row, column within the term, value)` for each entry that may not be zero.
template <class F>
void Block::forEntries(const Layout::Term& term, F&& visit) {
  slots_.clear();
  slots_.resize(rows, 0);
  int32_t* slots = slots_.data();
  const double* product = ones();
  const Layout::Factor* vector = nullptr;
  const size_t count = rows;
  for (const Layout::Factor& factor : term.factors) {
    if (factor.kind == Variable::Kind::Vector) {
      vector = &factor;
    } else if (factor.kind == Variable::Kind::Number) {
      double* next = scratch();
      const double* values = numbers(factor.variable);
      for (size_t i = 0; i < count; ++i) next[i] = product[i] * values[i];
      product = next;
    } else {
      vectorized([=, from = codes(factor.variable), levels = static_cast<int32_t>(factor.levels),
                  baseline = factor.baseline < 0 ? INT32_MAX : factor.baseline,
                  step = static_cast<int32_t>(factor.stride)] {
        for (size_t i = 0; i < count; ++i) {
          const bool absent =
              ((slots[i] | from[i]) < 0) | (from[i] == baseline) | (from[i] >= levels);
          slots[i] = absent ? -1 : slots[i] + (from[i] - (from[i] > baseline)) * step;
        }
      });
    }
  }
  // Listed first, since which rows have the baseline cannot be predicted.
  present_.resize(count + 1);
  uint32_t* present = present_.data();
  size_t found = 0;
  for (uint32_t i = 0; i < count; ++i) {
    present[found] = i;
    found += slots[i] >= 0;
  }
  for (const size_t i : std::span(present, found)) {
    const auto slot = static_cast<size_t>(slots[i]);
    if (vector == nullptr) {
      visit(i, slot, product[i]);
      continue;
    }
    if (columns_[vector->variable].isNull(begin_ + i)) continue;
    const VectorView view = columns_[vector->variable].vector(begin_ + i);
    for (size_t k = 0; k < view.values.size(); ++k) {
      const size_t index = view.sparse ? static_cast<size_t>(view.indices[k]) : k;
      // A zero stays one beside a missing number, whether the vector is sparse or not.
      const double value = view.values[k];
      visit(i, slot + index * vector->stride, value == 0 ? value : product[i] * value);
    }
  }
}

void Block::fillDense(const Layout::Term& term) {
  const size_t first = term.factors[0].variable;
  if (term.factors.size() == 1 && !term.hasCategory && !term.hasVector) {
    dense[term.firstColumn] = numbers(first);
    return;
  }
  double* values = scratch(term.width);
  for (size_t j = 0; j < term.width; ++j) dense[term.firstColumn + j] = values + j * stride;
  if (term.isCodes) {
    std::transform(codes(first), codes(first) + rows, values, [](int32_t code) -> double {
      return code < 0 ? double{NAN} : static_cast<double>(code);
    });
    return;
  }
  std::fill_n(values, term.width * stride, 0.0);
  forEntries(term, [=, step = stride](size_t i, size_t j, double v) { values[j * step + i] = v; });
}

void Block::fillSparse() {
  size_t single = 0;
  ends_.clear();
  ends_.resize(rows, 0);
  for (const Layout::Term& term : layout.terms) {
    if (term.isSparse && !term.hasVector) ++single;
    for (const Layout::Factor& factor : term.factors) {
      if (!term.isSparse || factor.kind != Variable::Kind::Vector) continue;
      const int64_t* at = columns_[factor.variable].starts() + begin_;
      for (size_t i = 0; i < rows; ++i) ends_[i] += static_cast<size_t>(at[i + 1] - at[i]);
    }
  }
  starts_.resize(rows);
  size_t total = 0;
  for (size_t i = 0; i < rows; ++i) {
    starts_[i] = total;
    total += ends_[i] + single;
    ends_[i] = starts_[i];
  }
  entries_.clear();
  entries_.resize(total);
  for (const Layout::Term& term : layout.terms) {
    if (!term.isSparse) continue;
    forEntries(term, [entries = entries_.data(), ends = ends_.data(), first = term.firstColumn](
                         size_t i, size_t j, double value) {
      entries[ends[i]++] = {value, static_cast<uint32_t>(first + j)};
    });
  }
}

void Block::addSparseMargins(const double* weights, size_t outputs, double* margins) {
  for (const Layout::Term& term : layout.terms) {
    if (!term.isSparse) continue;
    const double* own = weights + term.firstColumn * outputs;
    if (outputs == 1) {
      forEntries(term, [=](size_t i, size_t j, double value) { margins[i] += own[j] * value; });
      continue;
    }
    forEntries(term, [=, step = stride](size_t i, size_t j, double value) {
      for (size_t k = 0; k < outputs; ++k) margins[k * step + i] += own[j * outputs + k] * value;
    });
  }
}

void Block::fill(std::span<const Column> columns, size_t begin, size_t count) {
  columns_ = columns;
  begin_ = begin;
  rows = count;
  // An odd count of cache lines, so that the arrays do not compete for one set of the cache.
  stride = std::max(stride, (count + 7) / 8 * 8 | 8);
  arena_ = 0;
  used_ = 0;
  dense[0] = ones();
  for (const Layout::Term& term : layout.terms) {
    if (!term.isSparse && term.width != 0) fillDense(term);
  }
  if (hasSparse() && listsSparse_) fillSparse();

  weight = layout.weight ? numbers(*layout.weight) : ones();
  offset = layout.offset ? numbers(*layout.offset) : nullptr;
  flag = layout.flag ? numbers(*layout.flag) : nullptr;
  if (!layout.response) return;
  if (layout.classes == 0) {
    y = numbers(*layout.response);
    return;
  }
  double* labels = scratch();
  vectorized([=, from = codes(*layout.response),
              positive = layout.positive ? static_cast<int32_t>(*layout.positive) : -1] {
    for (size_t i = 0; i < count; ++i) labels[i] = positive < 0 ? from[i] : from[i] == positive;
  });
  y = labels;
}

void Block::weighLevels(std::span<const double> factors) {
  const std::span<const int32_t> levels = responseLevels();
  double* products = scratch();
  for (size_t i = 0; i < rows; ++i)
    products[i] = weight[i] * factors[static_cast<size_t>(levels[i])];
  weight = products;
}

double* margins(Block& block, const double* shift, const double* coefficients, bool withOffset) {
  double* __restrict out = block.scratch();
  const size_t rows = block.rows;
  const size_t width = block.layout.denseWidth;
  std::fill_n(out, rows, coefficients[0]);
  vectorized([=, x = block.dense.data()] {
    size_t j = 1;
    // Four columns at a time keep several streams from memory in flight.
    for (; j + 4 <= width; j += 4) {
      const std::array<const double*, 4> from{x[j], x[j + 1], x[j + 2], x[j + 3]};
      const std::array<double, 4> s{shift[j], shift[j + 1], shift[j + 2], shift[j + 3]};
      const std::array<double, 4> b{coefficients[j], coefficients[j + 1], coefficients[j + 2],
                                    coefficients[j + 3]};
      for (size_t i = 0; i < rows; ++i) {
        out[i] += (b[0] * (from[0][i] - s[0]) + b[1] * (from[1][i] - s[1])) +
                  (b[2] * (from[2][i] - s[2]) + b[3] * (from[3][i] - s[3]));
      }
    }
    for (; j < width; ++j) {
      const double* from = x[j];
      const double s = shift[j];
      const double b = coefficients[j];
      for (size_t i = 0; i < rows; ++i) out[i] += b * (from[i] - s);
    }
  });
  for (size_t i = 0; block.hasSparse() && i < rows; ++i) {
    double sum = 0;
    block.forSparse(i, [&](size_t j, double value) { sum += coefficients[j] * value; });
    out[i] += sum;
  }
  if (withOffset && block.offset != nullptr) addScaled(out, 1, block.offset, rows);
  return out;
}

void addProducts(const Block& block, const double* shift, const double* values, double* sums) {
  vectorized([=, x = block.dense.data(), rows = block.rows, width = block.layout.denseWidth] {
    const size_t whole = rows / 16 * 16;
    for (size_t j = 0; j < width; ++j) {
      const double* from = x[j];
      const double s = shift[j];
      double total = 0;
      if (whole != 0) {
        std::array<double, 16> parts{};
        for (size_t i = 0; i < whole; i += 16) {
          for (size_t k = 0; k < 16; ++k) parts[k] += (from[i + k] - s) * values[i + k];
        }
        for (const double part : parts) total += part;
      }
      for (size_t i = whole; i < rows; ++i) total += (from[i] - s) * values[i];
      sums[j] += total;
    }
  });
  for (size_t i = 0; block.hasSparse() && i < block.rows; ++i) {
    block.forSparse(i, [&, u = values[i]](size_t j, double value) { sums[j] += value * u; });
  }
}

double* shiftedColumns(Block& block, const double* shift, const double* scale) {
  double* out = block.scratch(block.layout.denseWidth);
  vectorized([=, x = block.dense.data(), rows = block.rows, stride = block.stride,
              width = block.layout.denseWidth] {
    for (size_t j = 0; j < width; ++j) {
      double* to = out + j * stride;
      const double* from = x[j];
      const double s = shift[j];
      if (scale == nullptr) {
        for (size_t i = 0; i < rows; ++i) to[i] = from[i] - s;
      } else {
        for (size_t i = 0; i < rows; ++i) to[i] = (from[i] - s) * scale[i];
      }
    }
  });
  return out;
}

double* manyMargins(Block& block, const double* shifted, const double* weights, size_t outputs) {
  double* out = block.scratch(outputs);
  const size_t stride = block.stride;
  multiply(outputs, block.rows, block.layout.denseWidth, 1, Matrix{weights, outputs}.t(),
           {shifted, stride}, 0, out, stride);
  if (!block.hasSparse()) return out;
  // A row's outputs are summed side by side, where they fill vectors.
  vectorized([=, &block, row = block.scratch(outputs / stride + 1)] {
    double* __restrict sums = row;
    for (size_t i = 0; i < block.rows; ++i) {
      std::fill_n(sums, outputs, 0.0);
      for (const auto [value, column] : block.sparseRow(i)) {
        for (size_t k = 0; k < outputs; ++k) sums[k] += weights[column * outputs + k] * value;
      }
      for (size_t k = 0; k < outputs; ++k) out[k * stride + i] += sums[k];
    }
  });
  return out;
}

void addManyProducts(Block& block, const double* shifted, const double* values, size_t outputs,
                     double* sums) {
  const size_t stride = block.stride;
  multiply(block.layout.denseWidth, outputs, block.rows, 1, {shifted, stride},
           Matrix{values, stride}.t(), 1, sums, outputs);
  if (!block.hasSparse()) return;
  vectorized([=, &block, row = block.scratch(outputs / stride + 1)] {
    double* __restrict own = row;
    for (size_t i = 0; i < block.rows; ++i) {
      for (size_t k = 0; k < outputs; ++k) own[k] = values[k * stride + i];
      for (const auto [value, column] : block.sparseRow(i)) {
        for (size_t k = 0; k < outputs; ++k) sums[column * outputs + k] += own[k] * value;
      }
    }
  });
}

}  // namespace tindra::ml
