#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <algorithm>
#include <atomic>
#include <cerrno>

#include "core/system/files.h"
#include "core/system/pages.h"

namespace tindra::system {
namespace {

constexpr DWORD kPipeWaitMilliseconds = 20;
constexpr size_t kMaxBytesAtOnce = size_t{1} << 30;
constexpr DWORD kShareAll = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

HANDLE handleOf(intptr_t handle) { return reinterpret_cast<HANDLE>(handle); }

int lastCause() {
  switch (GetLastError()) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND: return ENOENT;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS: return EEXIST;
    case ERROR_ACCESS_DENIED:
    case ERROR_SHARING_VIOLATION: return EACCES;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL: return ENOSPC;
    case ERROR_INVALID_NAME: return EINVAL;
    case ERROR_FILENAME_EXCED_RANGE: return ENAMETOOLONG;
    default: return EIO;
  }
}

bool checked(BOOL succeeded) {
  if (!succeeded) errno = lastCause();
  return succeeded != 0;
}

std::wstring wide(const std::string& path) {
  std::wstring text(path.size(), L'\0');
  const int size = static_cast<int>(path.size());
  text.resize(
      static_cast<size_t>(MultiByteToWideChar(CP_UTF8, 0, path.data(), size, text.data(), size)));
  return text;
}

intptr_t openHandle(const std::string& path, DWORD access, DWORD creation,
                    DWORD flags = FILE_FLAG_BACKUP_SEMANTICS, DWORD sharing = kShareAll) {
  const HANDLE handle =
      CreateFileW(wide(path).c_str(), access, sharing, nullptr, creation, flags, nullptr);
  checked(handle != INVALID_HANDLE_VALUE);
  return reinterpret_cast<intptr_t>(handle);
}

OVERLAPPED placeAt(uint64_t offset) {
  OVERLAPPED place{};
  place.Offset = static_cast<DWORD>(offset);
  place.OffsetHigh = static_cast<DWORD>(offset >> 32);
  return place;
}

DWORD chunkSize(size_t count) { return static_cast<DWORD>(std::min(count, kMaxBytesAtOnce)); }
uint64_t joined(DWORD high, DWORD low) { return uint64_t{high} << 32 | low; }

template <class Found>
Status describe(const Found& found) {
  const bool isFolder = (found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0;
  return {isFolder ? Status::Kind::Folder : Status::Kind::File,
          joined(found.nFileSizeHigh, found.nFileSizeLow),
          joined(found.ftLastWriteTime.dwHighDateTime, found.ftLastWriteTime.dwLowDateTime),
          isFolder ? kFolderMode : kFileMode};
}

}  // namespace

File File::toRead(const std::string& path) {
  return File(openHandle(path, GENERIC_READ, OPEN_EXISTING));
}

File File::toWrite(const std::string& path) {
  return File(openHandle(path, GENERIC_WRITE, OPEN_ALWAYS));
}

File File::created(const std::string& path, unsigned) {
  return File(openHandle(path, GENERIC_WRITE, CREATE_NEW));
}

File File::temporary(const std::string& folder) {
  static std::atomic<uint64_t> made = 0;
  const std::string stem = folder + "/tindra-" + std::to_string(GetCurrentProcessId()) + "-";
  while (true) {
    // Shared with nobody, so that no other process can open it.
    File file(openHandle(stem + std::to_string(++made), GENERIC_READ | GENERIC_WRITE, CREATE_NEW,
                         FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, 0));
    if (file || errno != EEXIST) return file;
  }
}

std::optional<Status> File::status() const {
  const DWORD type = GetFileType(handleOf(handle_));
  if (type == FILE_TYPE_PIPE) return Status{Status::Kind::Pipe};
  if (type != FILE_TYPE_DISK) return Status{};
  BY_HANDLE_FILE_INFORMATION found{};
  if (!checked(GetFileInformationByHandle(handleOf(handle_), &found))) return std::nullopt;
  return describe(found);
}

std::optional<size_t> File::readAt(uint64_t offset, char* out, size_t count) const {
  size_t done = 0;
  while (done < count) {
    OVERLAPPED place = placeAt(offset + done);
    DWORD got = 0;
    const BOOL read =
        ReadFile(handleOf(handle_), out + done, chunkSize(count - done), &got, &place);
    if (!checked(read || GetLastError() == ERROR_HANDLE_EOF)) return std::nullopt;
    if (got == 0) break;
    done += got;
  }
  return done;
}

std::optional<size_t> File::readPipe(char* out, size_t count) const {
  DWORD waiting = 0;
  if (!checked(PeekNamedPipe(handleOf(handle_), nullptr, 0, nullptr, &waiting, nullptr))) {
    return GetLastError() == ERROR_BROKEN_PIPE ? std::optional<size_t>(0) : std::nullopt;
  }
  if (waiting == 0) {
    Sleep(kPipeWaitMilliseconds);
    errno = EAGAIN;
    return std::nullopt;
  }
  DWORD got = 0;
  const DWORD wanted = std::min(waiting, chunkSize(count));
  if (!checked(ReadFile(handleOf(handle_), out, wanted, &got, nullptr))) return std::nullopt;
  return got;
}

bool File::writeAt(uint64_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    OVERLAPPED place = placeAt(offset);
    DWORD put = 0;
    if (!checked(WriteFile(handleOf(handle_), bytes.data(), chunkSize(bytes.size()), &put, &place)))
      return false;
    bytes.remove_prefix(put);
    offset += put;
  }
  return true;
}

bool File::flush() const { return checked(FlushFileBuffers(handleOf(handle_))); }

bool File::close() {
  return handle_ == kClosed || checked(CloseHandle(handleOf(std::exchange(handle_, kClosed))));
}

std::optional<Status> statusOf(const std::string& path) {
  WIN32_FILE_ATTRIBUTE_DATA found{};
  if (!checked(GetFileAttributesExW(wide(path).c_str(), GetFileExInfoStandard, &found)))
    return std::nullopt;
  return describe(found);
}

bool isTaken(const std::string& path) { return statusOf(path).has_value(); }

// New files take their rights from their folder.
bool makeFolder(const std::string& path, unsigned) {
  return checked(CreateDirectoryW(wide(path).c_str(), nullptr));
}

void setPermissions(const std::string&, unsigned) {}

bool rename(const std::string& from, const std::string& to) {
  const std::optional<Status> source = statusOf(from);
  const DWORD flags = source && source->kind == Status::Kind::File ? MOVEFILE_REPLACE_EXISTING : 0;
  return checked(MoveFileExW(wide(from).c_str(), wide(to).c_str(), flags));
}

bool renameToNew(const std::string& from, const std::string& to) {
  return checked(MoveFileExW(wide(from).c_str(), wide(to).c_str(), 0));
}

bool swap(const std::string&, const std::string&) {
  errno = ENOSYS;
  return false;
}

bool meansDiskFull(int cause) { return cause == ENOSPC; }

// Windows frees only whole allocations, so each huge page is one.
void* mapPages(size_t size, bool) {
  constexpr int kAttempts = 16;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    void* room = VirtualAlloc(nullptr, size + kHugePage, MEM_RESERVE, PAGE_NOACCESS);
    if (room == nullptr) return nullptr;
    VirtualFree(room, 0, MEM_RELEASE);
    char* block =
        static_cast<char*>(room) + kHugePage - reinterpret_cast<uintptr_t>(room) % kHugePage;
    size_t taken = 0;
    while (taken < size &&
           VirtualAlloc(block + taken, kHugePage, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE)) {
      taken += kHugePage;
    }
    if (taken == size) return block;
    // Another thread may have taken the addresses meanwhile.
    unmapPages(block, taken);
  }
  return nullptr;
}

void unmapPages(void* start, size_t size) {
  for (size_t at = 0; at < size; at += kHugePage)
    VirtualFree(static_cast<char*>(start) + at, 0, MEM_RELEASE);
}

}  // namespace tindra::system

#endif
