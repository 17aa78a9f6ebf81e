#include "io/files/system.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "core/error.h"
#include "core/scalar_text.h"

namespace tindra::io {

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

size_t Descriptor::readAt(uint64_t offset, char* out, size_t count, const std::string& path) const {
  size_t done = 0;
  while (done < count) {
    const ssize_t got = pread(number_, out + done, count - done, static_cast<off_t>(offset + done));
    if (got == 0) break;
    if (got < 0 && errno != EINTR) failSystem("read", path);
    if (got > 0) done += static_cast<size_t>(got);
  }
  return done;
}

void Descriptor::writeAt(uint64_t offset, std::string_view bytes, const std::string& path) const {
  while (!bytes.empty()) {
    const ssize_t put = pwrite(number_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (put < 0 && errno == EINTR) continue;
    if (put < 0) failSystem("write to", path);
    bytes.remove_prefix(static_cast<size_t>(put));
    offset += static_cast<uint64_t>(put);
  }
}

void failSystem(const std::string& action, const std::string& path) {
  const int cause = errno;
  const std::string problem = "Could not " + action + " " + quotePath(path) + ": " +
                              std::generic_category().message(cause) + ". ";
  if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG) {
    throw Error("DISK_FULL", problem + "Free some space, or use another disk.");
  }
  throw Error(cause == ENOENT ? "FILE_NOT_FOUND" : "IO_ERROR",
              problem + "Check the path and its permissions.");
}

Descriptor makeTemporaryFile(const std::string& folder) {
  std::string path = folder + "/tindra-XXXXXX";
  Descriptor file(mkostemp(path.data(), O_CLOEXEC));
  if (!file) failSystem("make a file in the session's tempDir", folder);
  unlink(path.c_str());
  return file;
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
