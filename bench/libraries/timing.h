#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <iterator>
#include <string>

namespace bench {

inline std::string readFile(const char* path) {
  std::ifstream in(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(in), {}};
}

/// Prints the best CPU time of each side, taking turns. Both must return the same checksum.
template <class Ours, class Theirs>
void compare(const char* name, Ours ours, Theirs theirs) {
  constexpr int kRuns = 15;
  const auto time = [](auto& body, double& best) {
    const std::clock_t start = std::clock();
    const size_t checksum = body();
    best = std::min(best, static_cast<double>(std::clock() - start) * 1000 / CLOCKS_PER_SEC);
    return checksum;
  };
  double ourBest = 1e9;
  double theirBest = 1e9;
  for (int run = 0; run < kRuns; ++run) {
    if (time(ours, ourBest) == time(theirs, theirBest)) continue;
    std::fprintf(stderr, "%s: the answers differ\n", name);
    std::exit(1);
  }
  std::printf("%-44s ours %8.2f ms   library %8.2f ms   %5.2fx\n", name, ourBest, theirBest,
              theirBest / ourBest);
}

}  // namespace bench
