#include "io/write/destination.h"

#include <cerrno>

#include "core/error.h"
#include "core/system/files.h"
#include "io/files/input_file.h"

namespace tindra::io {

Destination::Destination(Places places, const Encoder& encoder)
    : places_(std::move(places)), encoder_(encoder) {
  // What will replace private data is private from the start.
  const std::optional<system::Status> old = system::statusOf(places_.target);
  const bool inherits = old && (old->kind == system::Status::Kind::Folder) == places_.isFolder;
  const unsigned own = places_.isFolder ? 0700 : 0600;
  const unsigned usual = places_.isFolder ? system::kFolderMode : system::kFileMode;
  const unsigned permissions = inherits ? old->permissions | own : usual;
  const bool made = places_.isFolder ? system::makeFolder(places_.staging, permissions)
                                     : bool(system::File::created(places_.staging, permissions));
  if (!made) failSystem("write", places_.target);
  if (inherits) system::setPermissions(places_.staging, permissions);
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
    if (!system::makeFolder(path) && (errno != EEXIST || !mayExist)) {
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
  system::File file = system::File::toWrite(write.path);
  // A network file system may report a full disk only on closing.
  if (!file || !file.writeAt(write.offset, viewOf(write.prefix)) ||
      !file.writeAt(write.offset + write.prefix.size(), viewOf(write.bytes)) || !file.close()) {
    failSystem("write", places_.target);
  }
}

void Destination::replaceTarget() const {
  const std::string& staging = places_.staging;
  const std::string& target = places_.target;
  if (system::rename(staging, target)) return;
  // A folder is involved. The old data ends up at the staging path, which the caller removes.
  if (system::swap(staging, target)) return;
  const std::string aside = target + ".replaced";
  if (!system::rename(target, aside)) failSystem("replace", target);
  if (!system::rename(staging, target)) {
    const int cause = errno;
    system::rename(aside, target);
    errno = cause;
    failSystem("replace", target);
  }
  system::rename(aside, staging);
}

void Destination::createTarget() const {
  const auto move = places_.isFolder ? system::rename : system::renameToNew;
  if (move(places_.staging, places_.target)) return;
  const int cause = errno;
  if (system::isTaken(places_.target)) {
    throw Error("FILE_EXISTS",
                quotePath(places_.target) +
                    " already exists. Pass overwrite: true, or choose another path.");
  }
  errno = cause;
  failSystem("write", places_.target);
}

void Destination::commit(FunctionRef<void()> checkCancelled) {
  if (files_.empty()) carryOut(place("", {}));
  const bool replaces = places_.overwrite && system::isTaken(places_.target);
  for (const auto& [folder, file] : files_) {
    checkCancelled();
    const std::string path = pathOf(folder);
    carryOut({path, file.size, {}, encoder_.footer(file.blocks)});
    if (!replaces) continue;
    // The old data goes only once the new would survive a loss of power.
    const system::File written = system::File::toWrite(path);
    if (!written || !written.flush()) failSystem("write", places_.target);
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
