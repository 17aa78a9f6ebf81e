#pragma once

#include "core/selection.h"
#include "exec/rows/row_operators.h"

namespace tindra {

/// Drops rows by testing a few columns. The others are asked for only at the rows that pass.
class FilteringStream : public DerivedStream {
 public:
  /// `tested` and `kept` are positions among the input's columns.
  FilteringStream(StreamPtr&& input, std::vector<size_t> tested, std::vector<size_t> kept);
  /// Keeps every column.
  FilteringStream(StreamPtr&& input, size_t tested);

  void scan(size_t partition, size_t worker, Emit emit) override;
  void scanLazily(size_t partition, size_t worker, EmitLazy emit) override;

 protected:
  /// Only the tested columns of `batch` are filled. Nothing stands for every row.
  virtual std::optional<Selection> passing(const Batch& batch) = 0;

  const std::vector<size_t>& kept() const { return kept_; }

 private:
  std::vector<size_t> readFirst_;
  std::vector<size_t> kept_;
};

}  // namespace tindra
