#include "io/files/messages.h"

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

std::string adviseOnFormat(std::string_view head) {
  if (head.starts_with("PAR1\x15")) return "It is a Parquet file: use readParquet.";
  if (head.starts_with("ARROW1")) return "It is an Arrow file: use readArrow.";
  if (head.starts_with("PK\x03\x04")) {
    return "It is a zip archive or an Excel workbook: unpack it, or save it as CSV.";
  }
  if (head.starts_with("\xD0\xCF\x11\xE0")) return "It is an Excel workbook: save it as CSV.";
  if ((head.starts_with("BZh") && head.find("1AY&SY") == 4) || head.starts_with("\3757zXZ")) {
    return "It is compressed with bzip2 or xz: unpack it, or use gzip or zstd.";
  }
  if (head.starts_with("version https://git-lfs"))
    return "It is a Git LFS pointer: fetch the file.";
  return {};
}

}  // namespace tindra::io
