// Dense linear algebra: loops for small sizes, and OpenBLAS and LAPACK for large ones. Our own sums
// are kept in a fixed count of parts, so they round alike on every instruction set.
#include "ml/math/dense.h"

#include <cblas.h>

#include <array>

#include "core/cpu.h"
#include "core/error.h"
#include "ml/math/blas_gate.h"
#include "ml/math/special.h"

#ifdef TINDRA_X86
#include <immintrin.h>
#endif

// LAPACK has no C header in every OpenBLAS package. The last arguments are the flags' lengths.
extern "C" {
void dtrtri_(const char*, const char*, const blasint*, double*, const blasint*, blasint*, size_t,
             size_t);
void dsyevr_(const char*, const char*, const char*, const blasint*, double*, const blasint*,
             const double*, const double*, const blasint*, const blasint*, const double*, blasint*,
             double*, double*, const blasint*, blasint*, double*, const blasint*, blasint*,
             const blasint*, blasint*, size_t, size_t, size_t);
}

namespace tindra::ml {
namespace {

/// Sums are kept in this many parts on every instruction set, so that they round alike.
constexpr size_t kParts = 16;
/// Below this many products, a call into OpenBLAS costs more than it saves.
constexpr size_t kMinBlasWork = 2048;

template <class Term>
double sumTerms(size_t count, Term term) {
  double total = 0;
  const size_t whole = count / kParts * kParts;
  if (whole != 0) {
    total = vectorized([=] {
      std::array<double, kParts> parts{};
      for (size_t i = 0; i < whole; i += kParts) {
        for (size_t k = 0; k < kParts; ++k) parts[k] += term(i + k);
      }
      double sum = 0;
      for (size_t k = 0; k < 4; ++k)
        sum += (parts[k] + parts[k + 8]) + (parts[k + 4] + parts[k + 12]);
      return sum;
    });
  }
  for (size_t i = whole; i < count; ++i) total += term(i);
  return total;
}

#ifdef TINDRA_X86
/// Up to this size, OpenBLAS spends more on packing the matrix than on its products.
constexpr size_t kMaxUnpackedWidth = 96;

/// The sixteen products of four rows with four others, in 32 registers.
TINDRA_AVX512 void addTile(const std::array<const double*, 8>& rows, size_t inner, double* sums) {
  __m512d parts[16] = {};
  for (size_t at = 0; at < inner; at += 8) {
    const auto mask = static_cast<__mmask8>(inner - at >= 8 ? 255 : (1U << (inner - at)) - 1);
    __m512d loaded[8];
#pragma GCC unroll 8
    for (size_t k = 0; k < 8; ++k) loaded[k] = _mm512_maskz_loadu_pd(mask, rows[k] + at);
#pragma GCC unroll 16
    for (size_t k = 0; k < 16; ++k)
      parts[k] = _mm512_fmadd_pd(loaded[k / 4], loaded[4 + k % 4], parts[k]);
  }
#pragma GCC unroll 16
  for (size_t k = 0; k < 16; ++k) {
    const __m512d p = parts[k];
    sums[k] = ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7]));
  }
}

void addSquareByTiles(size_t size, size_t inner, double factor, Matrix a, double* c,
                      size_t stride) {
  for (size_t top = 0; top < size; top += 4) {
    for (size_t left = 0; left <= top; left += 4) {
      std::array<const double*, 8> rows;
      for (size_t k = 0; k < 8; ++k) {
        rows[k] = a.data + std::min((k < 4 ? top : left) + k % 4, size - 1) * a.stride;
      }
      std::array<double, 16> sums;
      addTile(rows, inner, sums.data());
      for (size_t k = 0; k < 16; ++k) {
        const size_t i = top + k / 4;
        if (i < size && left + k % 4 <= i) c[i * stride + left + k % 4] += factor * sums[k];
      }
    }
  }
}
#endif

CBLAS_TRANSPOSE flagOf(Matrix a) { return a.transposed ? CblasTrans : CblasNoTrans; }
blasint blas(size_t count) { return static_cast<blasint>(count); }

}  // namespace

double sumOf(const double* a, size_t count) {
  return sumTerms(count, [=](size_t i) { return a[i]; });
}

double dot(const double* a, const double* b, size_t count) {
  return sumTerms(count, [=](size_t i) { return a[i] * b[i]; });
}

void addScaled(double* to, double factor, const double* from, size_t count) {
  vectorized([=] {
    for (size_t i = 0; i < count; ++i) to[i] += factor * from[i];
  });
}

void multiply(size_t rows, size_t columns, size_t inner, double factor, Matrix a, Matrix b,
              double keep, double* c, size_t stride) {
  if (rows == 0 || columns == 0) return;
  const BlasCall inProgress;
  cblas_dgemm(CblasRowMajor, flagOf(a), flagOf(b), blas(rows), blas(columns), blas(inner), factor,
              a.data, blas(a.stride), b.data, blas(b.stride), keep, c, blas(stride));
}

void addSquare(size_t size, size_t inner, double factor, Matrix a, double* c, size_t stride) {
  if (!a.transposed && size * size * inner < kMinBlasWork) {
    for (size_t i = 0; i < size; ++i) {
      for (size_t j = 0; j <= i; ++j) {
        c[i * stride + j] += factor * dot(a.data + i * a.stride, a.data + j * a.stride, inner);
      }
    }
    return;
  }
#ifdef TINDRA_X86
  if (!a.transposed && size <= kMaxUnpackedWidth && instructionSet() == InstructionSet::Avx512) {
    return addSquareByTiles(size, inner, factor, a, c, stride);
  }
#endif
  const BlasCall inProgress;
  cblas_dsyrk(CblasRowMajor, CblasLower, flagOf(a), blas(size), blas(inner), factor, a.data,
              blas(a.stride), 1, c, blas(stride));
}

void invertLower(double* lower, size_t size) {
  if (size * size * size >= kMinBlasWork) {
    const blasint n = blas(size);
    blasint status = 0;
    const BlasCall inProgress;
    dtrtri_("U", "N", &n, lower, &n, &status, 1, 1);
    return;
  }
  for (size_t i = 0; i < size; ++i) {
    double* row = lower + i * size;
    row[i] = 1 / row[i];
    for (size_t j = 0; j < i; ++j) {
      double sum = 0;
      for (size_t k = j; k < i; ++k) sum += row[k] * lower[k * size + j];
      row[j] = -sum * row[i];
    }
  }
}

void largestEigenpairs(Doubles symmetric, size_t size, size_t count, Doubles& values,
                       Doubles& vectors) {
  const blasint n = blas(size);
  const blasint first = blas(size - count + 1);
  const blasint workSize = 64 * n;
  const double unused = 0;
  blasint found = 0;
  blasint status = 0;
  Doubles work(64 * size);
  Array<blasint> integerWork(64 * size);
  Array<blasint> support(2 * size);
  values = Doubles(size);
  vectors = Doubles(size * count);
  const BlasCall inProgress;
  dsyevr_("V", "I", "U", &n, symmetric.data(), &n, &unused, &unused, &first, &n, &unused, &found,
          values.data(), vectors.data(), &n, support.data(), work.data(), &workSize,
          integerWork.data(), &workSize, &status, 1, 1, 1);
  if (status != 0 || found != blas(count)) {
    throw Error("CANNOT_FIT", "The principal axes could not be found. Rescale the features.");
  }
  values.resize(count);
}

void softmax(double* scores, size_t classes, size_t rows, size_t stride) {
  constexpr size_t kRun = 128;
  for (size_t start = 0; start < rows; start += kRun) {
    vectorized([=, first = scores + start, count = std::min(kRun, rows - start)] {
      std::array<double, kRun> top;
      std::array<double, kRun> total{};
      top.fill(-kInfinity);
      for (size_t k = 0; k < classes; ++k) {
        const double* row = first + k * stride;
        for (size_t i = 0; i < count; ++i) top[i] = row[i] > top[i] ? row[i] : top[i];
      }
      for (size_t k = 0; k < classes; ++k) {
        double* row = first + k * stride;
        for (size_t i = 0; i < count; ++i) {
          row[i] = exponential(row[i] - top[i]);
          total[i] += row[i];
        }
      }
      for (size_t k = 0; k < classes; ++k) {
        for (size_t i = 0; i < count; ++i) first[k * stride + i] /= total[i];
      }
    });
  }
}

}  // namespace tindra::ml
