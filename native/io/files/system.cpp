#include "io/files/system.h"

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "core/error.h"
#include "core/scalar_text.h"
#include "core/system/files.h"

namespace tindra::io {

void failSystem(const std::string& action, const std::string& path) {
  const int cause = errno;
  const std::string problem = "Could not " + action + " " + quotePath(path) + ": " +
                              std::generic_category().message(cause) + ". ";
  if (system::meansDiskFull(cause)) {
    throw Error("DISK_FULL", problem + "Free some space, or use another disk.");
  }
  throw Error(cause == ENOENT ? "FILE_NOT_FOUND" : "IO_ERROR",
              problem + "Check the path and its permissions.");
}

std::string quotePath(const std::string& path) { return std::string(1, '"').append(path) + '"'; }

std::string counted(uint64_t count, const std::string& noun) {
  std::string digits = std::to_string(count);
  for (size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, 1, ',');
  return digits + " " + noun + (count == 1 ? "" : "s");
}

size_t switchValue(const char* name, size_t otherwise) {
  const char* text = std::getenv(name);
  const int64_t value = text != nullptr ? parseLong(text).value_or(0) : 0;
  return value > 0 ? static_cast<size_t>(value) : otherwise;
}

}  // namespace tindra::io
