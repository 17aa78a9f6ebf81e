// The gamma function's relatives, by recurrence and an asymptotic series, and the normal
// distribution. What predictions use must take the same steps as lib/ml/scoring/special.ts.
#include "ml/math/special.h"

namespace tindra::ml {

double digamma(double x) {
  double sum = 0;
  while (x < 8) {
    sum -= 1 / x;
    x += 1;
  }
  return sum + std::log(expDigamma(x));
}

double trigamma(double x) {
  double sum = 0;
  while (x < 8) {
    sum += 1 / (x * x);
    x += 1;
  }
  const double f = 1 / (x * x);
  return sum + 1 / x + f / 2 + f / x * (1.0 / 6 - f * (1.0 / 30 - f / 42));
}

double logGamma(double x) {
  double product = 1;
  while (x < 12) {
    product *= x;
    x += 1;
  }
  const double f = 1 / (x * x);
  const double stirling =
      1.0 / 12 - f * (1.0 / 360 - f * (1.0 / 1260 - f * (1.0 / 1680 - f / 1188)));
  return (x - 0.5) * std::log(x) - x + 0.9189385332046728 + stirling / x - std::log(product);
}

double normalDensity(double x) { return 0.3989422804014327 * exponential(-0.5 * x * x); }

double normalCdf(double x) {
  const double distance = std::abs(x);
  if (distance < 3) {
    double term = x;
    double sum = x;
    for (int k = 3; std::abs(term) > 1e-17 * distance; k += 2) {
      term *= x * x / k;
      sum += term;
    }
    return 0.5 + normalDensity(x) * sum;
  }
  double fraction = distance;
  for (int k = 60; k > 0; --k) fraction = distance + k / fraction;
  const double tail = normalDensity(x) / fraction;
  return x < 0 ? tail : 1 - tail;
}

double normalQuantile(double p) {
  // From 0, Newton's steps approach the root from one side.
  double x = 0;
  for (int i = 0; i < 100; ++i) {
    const double step = (normalCdf(x) - p) / normalDensity(x);
    x -= step;
    if (!(std::abs(step) > 1e-13)) break;
  }
  return x;
}

}  // namespace tindra::ml
