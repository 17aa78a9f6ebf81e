#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace tindra::io {

/// An open file, closed on destruction.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  int number() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }
  int release() { return std::exchange(number_, -1); }

  /// Fewer than `count` only at the end of the file. `path` is for messages.
  size_t readAt(uint64_t offset, char* out, size_t count, const std::string& path) const;
  void writeAt(uint64_t offset, std::string_view bytes, const std::string& path) const;

 private:
  int number_;
};

/// Throws the error that errno stands for. `action` completes "Could not".
[[noreturn]] void failSystem(const std::string& action, const std::string& path);

/// A file without a name, so that the system reclaims it however the process ends.
Descriptor makeTemporaryFile(const std::string& folder);

std::string quotePath(const std::string& path);
/// "1 row", "1,200 rows".
std::string counted(uint64_t count, const std::string& noun);
/// A positive number from the environment, by which tests force rare paths.
size_t switchValue(const char* name, size_t otherwise);

}  // namespace tindra::io
