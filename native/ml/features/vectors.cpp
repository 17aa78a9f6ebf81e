#include <cmath>
#include <numbers>

#include "contract/generated/ml_kernels.h"
#include "exec/registry.h"
#include "ml/data/levels.h"
#include "ml/features/functions.h"
#include "ml/math/special.h"

namespace tindra::ml {
namespace {

/// Builds a vector from each that is not null. `map` returns its size.
Column mapVectors(const Column& vectors, bool sparse,
                  FunctionRef<size_t(const VectorView&, VectorBuilder&)> map) {
  VectorBuilder built(sparse);
  for (size_t i = 0; i < vectors.length; ++i) {
    built.endRow(vectors.isNull(i) ? 0 : map(vectors.vector(i), built));
  }
  return built.finish();
}

void densify(const VectorView& vector, Doubles& into) {
  into.clear();
  into.resize(vector.size, 0);
  forStored(vector, [&](size_t j, double value) { into[j] = value; });
}

/// "ml.assemble": numbers and vectors, end to end.
Kernel prepareAssemble(const Call& call) {
  return [options = call.optionsAs<contract::AssembleOptions>()](std::span<const Column> args,
                                                                 size_t rows) {
    using contract::InvalidPolicy;
    const InvalidPolicy invalid = options.invalid;
    std::vector<Column> parts;
    for (const Column& arg : args)
      parts.push_back(arg.type.is(TypeId::Vector) ? arg : asDoubles(arg));
    VectorBuilder built(std::ranges::any_of(parts, &Column::isSparse));
    Array<uint8_t> valid(rows, 1);
    for (size_t i = 0; i < rows; ++i) {
      size_t size = 0;
      for (size_t p = 0; p < parts.size(); ++p) {
        const Column& part = parts[p];
        const bool isVector = part.type.is(TypeId::Vector);
        if (isVector && !part.isNull(i)) {
          const VectorView vector = part.vector(i);
          forStored(vector, [&](size_t j, double value) { built.add(size + j, value); });
          size += vector.size;
          continue;
        }
        const double value = part.isNull(i) ? kNaN : part.data<double>()[i];
        if (std::isnan(value) && invalid == InvalidPolicy::Error) {
          throw Error(
              "INVALID_VALUE",
              "ft.vectorAssembler: column \"" + options.names.value().at(p) + "\" holds " +
                  describeCell(part, i) +
                  ". Fill such values first, or set handleInvalid to \"skip\" or \"keep\".");
        }
        if (std::isnan(value) && (invalid == InvalidPolicy::Skip || isVector)) valid[i] = 0;
        built.add(size++, value);
      }
      built.endRow(size);
    }
    return built.finish(std::ranges::count(valid, 0) != 0 ? valid.freeze() : Buffer());
  };
}

/// "ml.rescale": (x - before) * factor + after for each element. Zeros stay unstored if they can.
Kernel prepareRescale(const Call& call) {
  return
      [options = call.optionsAs<contract::RescaleOptions>()](std::span<const Column> args, size_t) {
        const std::span<const double> before = options.before;
        const std::span<const double> factors = options.factors;
        const std::span<const double> after = options.after;
        checkVectorSizes(args[0], factors.size(), options.name);
        const bool sparse = args[0].isSparse() && options.keepsZeros;
        Doubles dense;
        return mapVectors(args[0], sparse, [&](const VectorView& vector, VectorBuilder& built) {
          const auto add = [&](size_t j, double x) {
            built.add(j, (x - before[j]) * factors[j] + after[j]);
          };
          if (sparse) {
            forStored(vector, add);
          } else {
            densify(vector, dense);
            for (size_t j = 0; j < vector.size; ++j) add(j, dense[j]);
          }
          return vector.size;
        });
      };
}

double normOf(std::span<const double> values, double p) {
  double total = 0;
  for (const double value : values) {
    const double size = std::abs(value);
    if (std::isinf(p)) {
      total = size > total ? size : total;
    } else {
      total += p == 1 ? size : p == 2 ? size * size : std::pow(size, p);
    }
  }
  if (p == 1 || std::isinf(p)) return total;
  return p == 2 ? std::sqrt(total) : std::pow(total, 1 / p);
}

Kernel prepareNormalize(const Call& call) {
  return [p = call.optionsAs<contract::NormOptions>().p](std::span<const Column> args, size_t) {
    return mapVectors(
        args[0], args[0].isSparse(), [&](const VectorView& vector, VectorBuilder& built) {
          const double norm = normOf(vector.values, p);
          forStored(vector, [&](size_t j, double x) { built.add(j, norm != 0 ? x / norm : x); });
          return vector.size;
        });
  };
}

Kernel prepareBinarize(const Call& call) {
  return [threshold = call.optionsAs<contract::BinarizeOptions>().threshold](
             std::span<const Column> args, size_t) {
    Doubles dense;
    const bool sparse = args[0].isSparse() && threshold >= 0;
    return mapVectors(args[0], sparse, [&](const VectorView& vector, VectorBuilder& built) {
      const auto add = [&](size_t j, double x) { built.add(j, x > threshold ? 1 : 0); };
      if (!sparse) densify(vector, dense);
      forStored(sparse ? vector : VectorView{vector.size, dense, {}, false}, add);
      return vector.size;
    });
  };
}

/// cos(pi * i / (2 * size)) for each i below 4 * size, by a series that JavaScript repeats.
Doubles cosinesFor(size_t size) {
  Doubles cosines(4 * size);
  for (size_t i = 0; i < cosines.size(); ++i) {
    const size_t half = std::min(i, 4 * size - i);
    // The sine of the complement, which is exactly zero where the cosine is.
    const double angle = std::numbers::pi *
                         (static_cast<double>(size) - static_cast<double>(half)) /
                         static_cast<double>(2 * size);
    double sum = 1;
    for (int k = 24; k > 0; k -= 2) sum = 1 - sum * angle * angle / (k * (k + 1));
    cosines[i] = angle * sum;
  }
  return cosines;
}

/// "ml.dct": the orthonormal DCT-II, or its inverse.
Kernel prepareDct(const Call& call) {
  return [&query = call.query, inverse = call.optionsAs<contract::DctOptions>().inverse](
             std::span<const Column> args, size_t) {
    Doubles x;
    Doubles cosines;
    return mapVectors(args[0], false, [&](const VectorView& vector, VectorBuilder& built) {
      const size_t size = vector.size;
      if (cosines.size() != 4 * size) cosines = cosinesFor(size);
      densify(vector, x);
      if (inverse && size != 0) x[0] *= (std::numbers::sqrt2 / 2);
      const double scale = std::sqrt(2 / static_cast<double>(size));
      for (size_t k = 0; k < size; ++k) {
        query.checkCancelled();
        const size_t step = inverse ? 2 * k + 1 : 2 * k;
        size_t at = inverse ? 0 : k;
        double sum = 0;
        for (size_t j = 0; j < size; ++j) {
          sum += x[j] * cosines[at];
          at += at + step < 4 * size ? step : step - 4 * size;
        }
        built.add(k, sum * scale * (!inverse && k == 0 ? (std::numbers::sqrt2 / 2) : 1));
      }
      return size;
    });
  };
}

}  // namespace

Column denseVectors(Doubles values, size_t rows, size_t size, Buffer validity) {
  Array<int64_t> offsets(rows + 1);
  for (size_t i = 0; i <= rows; ++i) offsets[i] = static_cast<int64_t>(i * size);
  return Column::ofLists(TypeId::Vector, std::move(offsets),
                         Column::of(TypeId::Double, std::move(values)), std::move(validity));
}

void checkVectorSizes(const Column& vectors, size_t size, const std::string& name) {
  for (size_t i = 0; i < vectors.length; ++i) {
    if (vectors.isNull(i) || vectors.vector(i).size == size) continue;
    throw Error("INVALID_VALUE", "Column \"" + name + "\" holds a vector of " +
                                     std::to_string(vectors.vector(i).size) + " values, where " +
                                     std::to_string(size) + " are expected.");
  }
}

void VectorBuilder::endRow(size_t size) {
  if (sparse_) {
    sizes_.push(static_cast<int32_t>(size));
  } else {
    values_.resize(static_cast<size_t>(offsets_.back()) + size, 0);
  }
  offsets_.push(static_cast<int64_t>(values_.size()));
}

Column VectorBuilder::finish(Buffer validity) {
  if (sparse_) {
    return Column::ofSparseVectors(std::move(offsets_), std::move(values_), std::move(indices_),
                                   std::move(sizes_), std::move(validity));
  }
  return Column::ofLists(TypeId::Vector, std::move(offsets_),
                         Column::of(TypeId::Double, std::move(values_)), std::move(validity));
}

void registerVectorFunctions() {
  registerFunction("ml.assemble", {prepareAssemble, Function::Nulls::Custom});
  registerFunction("ml.rescale", {prepareRescale});
  registerFunction("ml.normalize", {prepareNormalize});
  registerFunction("ml.binarize", {prepareBinarize});
  registerFunction("ml.dct", {prepareDct});
}

}  // namespace tindra::ml
