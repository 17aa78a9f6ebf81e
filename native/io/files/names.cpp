#include "io/files/names.h"

#include <unordered_map>

namespace tindra::io {

std::vector<std::string> uniqueNames(std::vector<std::string> names) {
  // How many times each name has been given out. Those of the file are reserved from the start.
  std::unordered_map<std::string, size_t> uses;
  for (const std::string& name : names) uses.emplace(name, 0);
  for (size_t i = 0; i < names.size(); ++i) {
    const bool isMadeUp = names[i].empty();
    const std::string base = isMadeUp ? "column_" + std::to_string(i + 1) : names[i];
    const bool isReserved = isMadeUp && uses.contains(base);
    size_t& count = uses[base];
    names[i] = base;
    if (count == 0 && !isReserved) {
      count = 1;
      continue;
    }
    for (size_t number = std::max<size_t>(count, 1); uses.contains(names[i]);) {
      names[i] = base + "_" + std::to_string(++number);
      if (count != 0) count = number;
    }
    uses.emplace(names[i], 1);
  }
  return names;
}

}  // namespace tindra::io
