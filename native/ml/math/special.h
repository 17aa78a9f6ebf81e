#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

/// Functions that predictions use are built from the four basic operations, and
/// lib/ml/scoring/special.ts repeats each step, so that predictRow equals predict to the last bit.
namespace tindra::ml {

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// exp, to about one unit in the last place. It has no branch, so loops over it vectorise.
inline double exponential(double x) {
  constexpr double kRounder = 0x1.8p52;
  const double shifted = x * 1.4426950408889634 + kRounder;
  const double k = shifted - kRounder;
  const double r = x - k * 0.6931471803691238 - k * 1.9082149292705877e-10;
  const double r2 = r * r;
  const double r4 = r2 * r2;
  const double low = 1.0 / 2 + r * (1.0 / 6) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const double middle = 1.0 / 720 + r * (1.0 / 5040) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const double high = 1.0 / 3628800 + r * (1.0 / 39916800) + r2 * (1.0 / 479001600);
  const double series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
  const double value =
      series * std::bit_cast<double>((std::bit_cast<uint64_t>(shifted) + 1023) << 52);
  const double floored = x < -708 ? 0 : value;
  return x > 709 ? kInfinity : floored;
}

inline double sigmoid(double x) { return 1 / (1 + exponential(-x)); }

/// log(1 + x) for x from 0 to 1, without a branch.
inline double logOnePlusUnit(double x) {
  const double s = x / (2 + x);
  const double s2 = s * s;
  const double s4 = s2 * s2;
  double even = 0;
  double odd = 0;
#pragma GCC unroll 8
  for (int k = 7; k >= 0; --k) {
    even = even * s4 + 1.0 / (4 * k + 1);
    odd = odd * s4 + 1.0 / (4 * k + 3);
  }
  return 2 * s * (even + s2 * odd);
}

/// exp(digamma(x)), for x above 0.
inline double expDigamma(double x) {
  double sum = 0;
  while (x < 8) {
    sum -= 1 / x;
    x += 1;
  }
  const double f = 1 / (x * x);
  const double tail = f * (1.0 / 12 - f * (1.0 / 120 - f * (1.0 / 252 - f * (1.0 / 240))));
  return x * exponential(sum - 0.5 / x - tail);
}

double digamma(double x);
double trigamma(double x);
/// For x above 0. Unlike std::lgamma, it writes no global.
double logGamma(double x);
double normalDensity(double x);
double normalCdf(double x);
double normalQuantile(double p);

}  // namespace tindra::ml
