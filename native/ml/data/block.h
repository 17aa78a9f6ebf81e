#pragma once

#include "ml/data/layout.h"

namespace tindra::ml {

/// A few hundred rows of a design matrix, which stay in cache while a learner works on them.
/// One block is filled again and again.
class Block {
 public:
  /// Without `listsSparse`, the sparse columns can be read only by addSparseMargins.
  explicit Block(const Layout& of, bool listsSparse = true)
      : layout(of), dense(of.denseWidth), listsSparse_(listsSparse) {}

  /// Takes `count` rows from `begin`. What the block points at must outlive its use.
  void fill(std::span<const Column> columns, size_t begin, size_t count);

  /// The codes of a response that is a category, whatever class is positive.
  std::span<const int32_t> responseLevels() const {
    return {codes(layout.response.value_or(0)), rows};
  }
  /// Multiplies each row's weight by the factor for its response's level, until the next fill.
  void weighLevels(std::span<const double> factors);

  /// Uninitialised room for `arrays` arrays of a value per row, `stride` apart, until next fill.
  double* scratch(size_t arrays = 1);

  /// Calls `visit(column, value)` for the sparse entries of a row, in ascending order.
  template <class F>
  void forSparse(size_t row, F&& visit) const {
    if (!hasSparse()) return;
    const Entry* end = entries_.data() + ends_[row];
    for (const Entry* at = entries_.data() + starts_[row]; at != end; ++at) {
      visit(size_t{at->column}, at->value);
    }
  }
  bool hasSparse() const { return layout.denseWidth < layout.width; }

  /// Adds the sparse columns of X * weights to an array per output, a term at a time.
  void addSparseMargins(const double* weights, size_t outputs, double* margins);

  struct Entry {
    double value;
    uint32_t column;
  };
  std::span<const Entry> sparseRow(size_t row) const {
    return {entries_.data() + starts_[row], entries_.data() + ends_[row]};
  }

  const Layout& layout;
  size_t rows = 0;
  size_t stride = 0;
  /// The number of the first row, among all those of the fit.
  size_t firstRow = 0;
  std::vector<const double*> dense;
  /// The response, or its class's index.
  const double* y = nullptr;
  /// All ones where the fit has no weights.
  const double* weight = nullptr;
  /// Null where the fit has none.
  const double* offset = nullptr;
  const double* flag = nullptr;

 private:
  template <class F>
  void forEntries(const Layout::Term& term, F&& visit);
  void fillDense(const Layout::Term& term);
  void fillSparse();
  const double* numbers(size_t variable) const {
    return columns_[variable].data<double>() + begin_;
  }
  const int32_t* codes(size_t variable) const { return columns_[variable].codes() + begin_; }

  bool listsSparse_;
  std::span<const Column> columns_;
  size_t begin_ = 0;
  std::vector<Doubles> arenas_;
  size_t arena_ = 0;
  size_t used_ = 0;
  Array<size_t> starts_;
  Array<size_t> ends_;
  Array<Entry> entries_;
  Array<int32_t> slots_;
  Array<uint32_t> present_;
};

/// Below, X is the block's matrix with `shift` taken from each dense column.

/// X * coefficients, plus the offset where `withOffset`.
double* margins(Block& block, const double* shift, const double* coefficients,
                bool withOffset = true);
/// sums += X' * values
void addProducts(const Block& block, const double* shift, const double* values, double* sums);
/// The dense columns of X, each row times its `scale` where that is given.
double* shiftedColumns(Block& block, const double* shift, const double* scale = nullptr);

/// X * weights, an array per output. `shifted` is from shiftedColumns, and `weights` has a row of
/// `outputs` values per column.
double* manyMargins(Block& block, const double* shifted, const double* weights, size_t outputs);
/// sums += X' * values, for `outputs` arrays of values.
void addManyProducts(Block& block, const double* shifted, const double* values, size_t outputs,
                     double* sums);

}  // namespace tindra::ml
