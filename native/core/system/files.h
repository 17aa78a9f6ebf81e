#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

/// Files, the same on every platform. Paths are UTF-8. A failure leaves its cause in errno.
namespace tindra::system {

inline constexpr unsigned kFileMode = 0666;
inline constexpr unsigned kFolderMode = 0777;

struct Status {
  enum class Kind : uint8_t { File, Folder, Pipe, Other };

  Kind kind = Kind::Other;
  uint64_t size = 0;
  /// The time of the last write, in the platform's own units.
  uint64_t changed = 0;
  unsigned permissions = 0;
};

/// An open file, closed on destruction. Child processes do not inherit it.
class File {
 public:
  File() = default;
  File(File&& other) noexcept : handle_(std::exchange(other.handle_, kClosed)) {}
  File& operator=(File&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~File() { close(); }

  /// Never blocks, even on a pipe that nobody writes to.
  static File toRead(const std::string& path);
  /// Creates the file where it is missing, and keeps what it holds.
  static File toWrite(const std::string& path);
  /// Fails where the path is taken.
  static File created(const std::string& path, unsigned permissions);
  /// Private to this user, and reclaimed by the system however the process ends.
  static File temporary(const std::string& folder);

  explicit operator bool() const { return handle_ != kClosed; }
  std::optional<Status> status() const;
  /// Fewer than `count` only at the end of the file.
  std::optional<size_t> readAt(uint64_t offset, char* out, size_t count) const;
  /// 0 at the end of the pipe. Fails with EAGAIN where nothing came for a few milliseconds.
  std::optional<size_t> readPipe(char* out, size_t count) const;
  bool writeAt(uint64_t offset, std::string_view bytes) const;
  /// Waits until what was written would survive a loss of power.
  bool flush() const;
  bool close();

 private:
  static constexpr intptr_t kClosed = -1;

  explicit File(intptr_t handle) : handle_(handle) {}

  intptr_t handle_ = kClosed;
};

std::optional<Status> statusOf(const std::string& path);
/// Also true of a link that leads nowhere.
bool isTaken(const std::string& path);
bool makeFolder(const std::string& path, unsigned permissions = kFolderMode);
void setPermissions(const std::string& path, unsigned permissions);

/// A file replaces a file, and a folder at most an empty one.
bool rename(const std::string& from, const std::string& to);
/// Of a file. Fails where `to` is taken, and may leave `from` behind.
bool renameToNew(const std::string& from, const std::string& to);
/// In one step. Fails where the file system cannot.
bool swap(const std::string& one, const std::string& other);

bool meansDiskFull(int cause);

}  // namespace tindra::system
