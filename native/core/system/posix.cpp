#ifndef _WIN32

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "core/system/files.h"
#include "core/system/pages.h"

namespace tindra::system {
namespace {

constexpr int kPipeWaitMilliseconds = 20;

int descriptor(intptr_t handle) { return static_cast<int>(handle); }

Status describe(const struct stat& found) {
#ifdef __APPLE__
  const timespec changed = found.st_mtimespec;
#else
  const timespec changed = found.st_mtim;
#endif
  using enum Status::Kind;
  const mode_t mode = found.st_mode;
  Status::Kind kind = Other;
  if (S_ISREG(mode)) kind = File;
  if (S_ISDIR(mode)) kind = Folder;
  if (S_ISFIFO(mode)) kind = Pipe;
  return {kind, static_cast<uint64_t>(found.st_size),
          static_cast<uint64_t>(changed.tv_sec) * 1'000'000'000 +
              static_cast<uint64_t>(changed.tv_nsec),
          mode & 07777U};
}

enum class Rename : uint8_t { Swap, Exclusive };

bool renameAtomically([[maybe_unused]] const char* from, [[maybe_unused]] const char* to,
                      [[maybe_unused]] Rename how) {
#if defined(__APPLE__)
  return renamex_np(from, to, how == Rename::Swap ? RENAME_SWAP : RENAME_EXCL) == 0;
#elif defined(RENAME_EXCHANGE)
  return renameat2(AT_FDCWD, from, AT_FDCWD, to,
                   how == Rename::Swap ? RENAME_EXCHANGE : RENAME_NOREPLACE) == 0;
#else
  errno = ENOSYS;
  return false;
#endif
}

}  // namespace

File File::toRead(const std::string& path) {
  return File(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
}

File File::toWrite(const std::string& path) {
  return File(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, kFileMode));
}

File File::created(const std::string& path, unsigned permissions) {
  return File(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, permissions));
}

File File::temporary(const std::string& folder) {
#ifdef O_TMPFILE
  File nameless(open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (nameless) return nameless;
#endif
  std::string path = folder + "/tindra-XXXXXX";
  File file(mkostemp(path.data(), O_CLOEXEC));
  if (file) unlink(path.c_str());
  return file;
}

std::optional<Status> File::status() const {
  struct stat found {};
  if (fstat(descriptor(handle_), &found) != 0) return std::nullopt;
  return describe(found);
}

std::optional<size_t> File::readAt(uint64_t offset, char* out, size_t count) const {
  size_t done = 0;
  while (done < count) {
    const ssize_t got =
        pread(descriptor(handle_), out + done, count - done, static_cast<off_t>(offset + done));
    if (got == 0) break;
    if (got < 0 && errno != EINTR) return std::nullopt;
    if (got > 0) done += static_cast<size_t>(got);
  }
  return done;
}

std::optional<size_t> File::readPipe(char* out, size_t count) const {
  pollfd wanted{descriptor(handle_), POLLIN, 0};
  const bool isReady = poll(&wanted, 1, kPipeWaitMilliseconds) > 0;
  const ssize_t got = isReady ? read(wanted.fd, out, count) : -1;
  if (got >= 0) return static_cast<size_t>(got);
  if (!isReady || errno == EINTR) errno = EAGAIN;
  return std::nullopt;
}

bool File::writeAt(uint64_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t put =
        pwrite(descriptor(handle_), bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (put < 0 && errno == EINTR) continue;
    if (put < 0) return false;
    bytes.remove_prefix(static_cast<size_t>(put));
    offset += static_cast<uint64_t>(put);
  }
  return true;
}

bool File::flush() const { return fsync(descriptor(handle_)) == 0 || errno == EINVAL; }

bool File::close() {
  return handle_ == kClosed || ::close(descriptor(std::exchange(handle_, kClosed))) == 0;
}

std::optional<Status> statusOf(const std::string& path) {
  struct stat found {};
  if (stat(path.c_str(), &found) != 0) return std::nullopt;
  return describe(found);
}

bool isTaken(const std::string& path) {
  struct stat found {};
  return lstat(path.c_str(), &found) == 0;
}

bool makeFolder(const std::string& path, unsigned permissions) {
  return mkdir(path.c_str(), static_cast<mode_t>(permissions)) == 0;
}

void setPermissions(const std::string& path, unsigned permissions) {
  chmod(path.c_str(), static_cast<mode_t>(permissions));
}

bool rename(const std::string& from, const std::string& to) {
  return std::rename(from.c_str(), to.c_str()) == 0;
}

bool renameToNew(const std::string& from, const std::string& to) {
  return renameAtomically(from.c_str(), to.c_str(), Rename::Exclusive) ||
         link(from.c_str(), to.c_str()) == 0 || (!isTaken(to) && rename(from, to));
}

bool swap(const std::string& one, const std::string& other) {
  return renameAtomically(one.c_str(), other.c_str(), Rename::Swap);
}

bool meansDiskFull(int cause) { return cause == ENOSPC || cause == EDQUOT || cause == EFBIG; }

void* mapPages(size_t size, [[maybe_unused]] bool huge) {
  void* mapped =
      mmap(nullptr, size + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) return nullptr;
  // Aligning downwards lets this mapping touch the previous one, so that freed runs join.
  char* start = static_cast<char*>(mapped);
  const size_t tail = reinterpret_cast<uintptr_t>(start) % kHugePage;
  char* block = start + kHugePage - tail;
  munmap(start, kHugePage - tail);
  if (tail != 0) munmap(block + size, tail);
#ifdef MADV_HUGEPAGE
  if (huge) madvise(block, size, MADV_HUGEPAGE);
#endif
  return block;
}

void unmapPages(void* start, size_t size) { munmap(start, size); }

}  // namespace tindra::system

#endif
