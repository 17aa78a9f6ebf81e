#pragma once

#include <string>

#include "core/column.h"
#include "ml/math/dense.h"

/// The row-wise functions behind lib/ml/features, which has the twin of each for predictRow.
namespace tindra::ml {

void registerCategoryFunctions();
void registerVectorFunctions();
void registerTextFunctions();

/// `rows` vectors of `size` values each.
Column denseVectors(Doubles values, size_t rows, size_t size, Buffer validity = {});
/// Throws unless every vector of the column `name` has `size` values.
void checkVectorSizes(const Column& vectors, size_t size, const std::string& name);

/// Builds a column of vectors, all dense or all sparse, from entries in ascending order.
class VectorBuilder {
 public:
  explicit VectorBuilder(bool sparse) : sparse_(sparse), offsets_(1, 0) {}

  void add(size_t index, double value) {
    if (sparse_ && value == 0) return;
    if (sparse_) {
      indices_.push(static_cast<int32_t>(index));
    } else {
      values_.resize(static_cast<size_t>(offsets_.back()) + index, 0);
    }
    values_.push(value);
  }
  void endRow(size_t size);
  Column finish(Buffer validity = {});

 private:
  bool sparse_;
  Array<int64_t> offsets_;
  Doubles values_;
  Array<int32_t> indices_;
  Array<int32_t> sizes_;
};

/// Calls `visit(index, value)` for the values that a vector stores.
template <class F>
void forStored(const VectorView& vector, F&& visit) {
  for (size_t k = 0; k < vector.values.size(); ++k) {
    visit(vector.sparse ? static_cast<size_t>(vector.indices[k]) : k, vector.values[k]);
  }
}

}  // namespace tindra::ml
