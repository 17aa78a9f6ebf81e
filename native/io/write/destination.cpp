#include "io/write/destination.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "core/error.h"
#include "io/files/input_file.h"

namespace tindra::io {
namespace {

constexpr mode_t kFileMode = 0666;
constexpr mode_t kFolderMode = 0777;

enum class Rename : uint8_t { Swap, Exclusive };

/// False, with errno, where it fails or the file system cannot do it.
bool renameAtomically(const std::string& from, const std::string& to, Rename how) {
#if defined(__APPLE__)
  return renamex_np(from.c_str(), to.c_str(), how == Rename::Swap ? RENAME_SWAP : RENAME_EXCL) == 0;
#elif defined(RENAME_EXCHANGE)
  return renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(),
                   how == Rename::Swap ? RENAME_EXCHANGE : RENAME_NOREPLACE) == 0;
#else
  errno = ENOSYS;
  return false;
#endif
}

}  // namespace

Destination::Destination(Places places, const Encoder& encoder)
    : places_(std::move(places)), encoder_(encoder) {
  // What will replace private data is private from the start.
  struct stat old {};
  const bool inherits =
      stat(places_.target.c_str(), &old) == 0 && S_ISDIR(old.st_mode) == places_.isFolder;
  const char* staging = places_.staging.c_str();
  const mode_t own = places_.isFolder ? S_IRWXU : S_IRUSR | S_IWUSR;
  const mode_t mode = inherits           ? (old.st_mode & 07777) | own
                      : places_.isFolder ? kFolderMode
                                         : kFileMode;
  const bool made =
      places_.isFolder
          ? mkdir(staging, mode) == 0
          : bool(Descriptor(open(staging, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode)));
  if (!made) failSystem("write", places_.target);
  if (inherits) chmod(staging, mode);
}

std::string Destination::pathOf(const std::string& folder) const {
  if (!places_.isFolder) return places_.staging;
  return places_.staging + folder + "/part-00000" + encoder_.extension();
}

Destination::Write Destination::place(const std::string& folder, Block block) {
  const auto [entry, isNew] = files_.try_emplace(folder);
  for (size_t end = 0; isNew && end < folder.size();) {
    end = std::min(folder.find('/', end + 1), folder.size());
    const std::string path = places_.staging + folder.substr(0, end);
    // Where case is ignored, two values could name one folder.
    const bool mayExist = end < folder.size();
    if (mkdir(path.c_str(), kFolderMode) != 0 && (errno != EEXIST || !mayExist)) {
      failSystem("make the folder", places_.target + folder);
    }
  }
  File& file = entry->second;
  Write write{pathOf(folder), file.size, isNew ? encoder_.header() : encoder_.separator(),
              std::move(block.bytes)};
  file.size += write.prefix.size();
  if (!write.bytes.empty()) file.blocks.push_back({file.size, write.bytes.size(), block.summary});
  file.size += write.bytes.size();
  return write;
}

void Destination::carryOut(const Write& write) const {
  Descriptor file(open(write.path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, kFileMode));
  if (!file) failSystem("write", places_.target);
  file.writeAt(write.offset, viewOf(write.prefix), places_.target);
  file.writeAt(write.offset + write.prefix.size(), viewOf(write.bytes), places_.target);
  // A network file system may report a full disk only now.
  if (close(file.release()) != 0) failSystem("write", places_.target);
}

void Destination::replaceTarget() const {
  const char* staging = places_.staging.c_str();
  const char* target = places_.target.c_str();
  if (rename(staging, target) == 0) return;
  // A folder is involved. The old data ends up at the staging path, which the caller removes.
  if (renameAtomically(places_.staging, places_.target, Rename::Swap)) return;
  const std::string aside = places_.target + ".replaced";
  if (rename(target, aside.c_str()) != 0) failSystem("replace", places_.target);
  if (rename(staging, target) != 0) {
    const int cause = errno;
    rename(aside.c_str(), target);
    errno = cause;
    failSystem("replace", places_.target);
  }
  rename(aside.c_str(), staging);
}

void Destination::createTarget() const {
  const char* staging = places_.staging.c_str();
  const char* target = places_.target.c_str();
  // A folder replaces nothing but an empty one, and a link replaces nothing.
  if (places_.isFolder) {
    if (rename(staging, target) == 0) return;
  } else if (renameAtomically(places_.staging, places_.target, Rename::Exclusive) ||
             link(staging, target) == 0 ||
             (access(target, F_OK) != 0 && rename(staging, target) == 0)) {
    return;
  }
  const int cause = errno;
  if (struct stat status{}; lstat(target, &status) == 0) {
    throw Error("FILE_EXISTS",
                quotePath(places_.target) +
                    " already exists. Pass overwrite: true, or choose another path.");
  }
  errno = cause;
  failSystem("write", places_.target);
}

void Destination::commit(FunctionRef<void()> checkCancelled) {
  if (files_.empty()) carryOut(place("", {}));
  const bool replaces = places_.overwrite && access(places_.target.c_str(), F_OK) == 0;
  for (const auto& [folder, file] : files_) {
    checkCancelled();
    const std::string path = pathOf(folder);
    carryOut({path, file.size, {}, encoder_.footer(file.blocks)});
    if (!replaces) continue;
    // The old data goes only once the new would survive a loss of power.
    const Descriptor written(open(path.c_str(), O_WRONLY | O_CLOEXEC));
    if (!written || (fsync(written.number()) != 0 && errno != EINVAL)) {
      failSystem("write", places_.target);
    }
  }
  if (places_.isFolder) carryOut({places_.staging + "/_SUCCESS", 0, {}, {}});
  checkCancelled();
  if (places_.overwrite) {
    replaceTarget();
  } else {
    createTarget();
  }
}

}  // namespace tindra::io
