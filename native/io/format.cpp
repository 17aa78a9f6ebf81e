#include "io/format.h"

#include "core/scalar_text.h"
#include "io/text/utf8.h"

namespace tindra::io {
namespace {

[[noreturn]] void failUnknown(const std::string& name, const std::vector<std::string>& names) {
  constexpr size_t kMaxListed = 12;
  std::string listed;
  for (size_t i = 0; i < std::min(names.size(), kMaxListed); ++i) {
    listed += (i == 0 ? "" : ", ") + quoteForMessage(names[i]);
  }
  throw Error("UNKNOWN_COLUMN", "The option columns names " + quoteForMessage(name) +
                                    ", which the data does not have. Its columns are " + listed +
                                    (names.size() > kMaxListed ? " and more." : "."));
}

}  // namespace

std::vector<std::optional<DataType>> ScanOptions::declaredTypes(
    const std::vector<std::string>& names) const {
  std::vector<std::optional<DataType>> types(names.size());
  for (const Field& field : declared) {
    auto found = std::ranges::find(names, field.name);
    const auto alike = [&](const std::string& name) { return sameIgnoringCase(name, field.name); };
    if (found == names.end() && std::ranges::count_if(names, alike) == 1) {
      found = std::ranges::find_if(names, alike);
    }
    if (found != names.end()) {
      types[static_cast<size_t>(found - names.begin())] = field.type;
    } else if (std::ranges::find(partitionKeys, field.name) == partitionKeys.end()) {
      failUnknown(field.name, names);
    }
  }
  return types;
}

}  // namespace tindra::io
