// This machine's files. A write goes to a hidden name beside its target and is then renamed, so
// the target holds all of the old data or all of the new at every moment.
#include "io/fs/local_file_system.h"

#include <cerrno>
#include <set>

#include "core/buffer.h"
#include "core/error.h"
#include "core/system/files.h"
#include "io/files/messages.h"
#include "io/fs/spool.h"

namespace tindra::io {
namespace {

/// It is read with system calls and never mapped, so a file that changes is an error rather than a
/// signal, and its pages do not count as the process's. No descriptor stays open, since a table
/// may have more files than a process may hold.
class LocalFile : public ReadableFile {
 public:
  LocalFile(std::string path, system::Status opened) : path_(std::move(path)), opened_(opened) {}

  uint64_t size() const override { return opened_.size; }

  void read(const Query&, ByteRange range, char* out) const override {
    const system::File file = system::File::toRead(path_);
    if (!file && errno != ENOENT) failSystem("open", path_);
    const std::optional<size_t> got = file ? file.readAt(range.offset, out, range.bytes) : 0;
    if (!got) failSystem("read", path_);
    const std::optional<system::Status> now = file ? file.status() : std::nullopt;
    if (got != range.bytes || !now || now->size != opened_.size ||
        now->changed != opened_.changed) {
      throw Error("FILE_CHANGED",
                  quotePath(path_) + (file ? " has changed" : " has been removed") +
                      " since the table was opened. Open it again once it is "
                      "complete; memory: true keeps rows whatever becomes of files.");
    }
  }

 private:
  std::string path_;
  system::Status opened_;
};

void drainPipe(const Query& query, const system::File& pipe, const std::string& path,
               ByteSink sink) {
  Array<char> block(size_t{256} << 10);
  while (true) {
    query.checkCancelled();
    const std::optional<size_t> got = pipe.readPipe(block.data(), block.size());
    if (got == 0U) return;
    if (!got && errno != EAGAIN) failSystem("read", path);
    if (got) sink({block.data(), *got});
  }
}

class LocalTransaction : public WriteTransaction {
 public:
  explicit LocalTransaction(WriteTarget target) : target_(std::move(target)) {
    // What will replace private data is private from the start.
    const std::optional<system::Status> old = system::statusOf(target_.path);
    const bool inherits = old && (old->kind == system::Status::Kind::Folder) == target_.isFolder;
    const unsigned own = target_.isFolder ? 0700 : 0600;
    const unsigned usual = target_.isFolder ? system::kFolderMode : system::kFileMode;
    const unsigned permissions = inherits ? old->permissions | own : usual;
    const bool made = target_.isFolder ? system::makeFolder(target_.staging, permissions)
                                       : bool(system::File::created(target_.staging, permissions));
    if (!made) failSystem("write", target_.path);
    if (inherits) system::setPermissions(target_.staging, permissions);
  }

  void create(const std::string& file) override {
    const std::string folder = file.substr(0, file.rfind('/'));
    for (size_t end = 0; end < folder.size();) {
      end = std::min(folder.find('/', end + 1), folder.size());
      // One that exists but was not made here is another value's, where case is ignored.
      const auto [path, isNew] = folders_.insert(folder.substr(0, end));
      if (isNew && !system::makeFolder(target_.staging + *path))
        failSystem("make the folder", target_.path + folder);
    }
  }

  void write(const std::string& file, uint64_t offset,
             std::span<const std::string_view> parts) override {
    system::File opened = system::File::toWrite(target_.staging + file);
    if (!opened) failSystem("write", target_.path);
    for (const std::string_view part : parts) {
      if (!opened.writeAt(offset, part)) failSystem("write", target_.path);
      offset += part.size();
    }
    // A network file system may report a full disk only on closing.
    if (!opened.close()) failSystem("write", target_.path);
  }

  void close(const std::string& file) override {
    if (!target_.overwrite || !system::isTaken(target_.path)) return;
    // The old data goes only once the new would survive a loss of power.
    const system::File written = system::File::toWrite(target_.staging + file);
    if (!written || !written.flush()) failSystem("write", target_.path);
  }

  void commit() override {
    if (target_.overwrite) {
      replaceTarget();
    } else {
      createTarget();
    }
  }

 private:
  void replaceTarget() const {
    const std::string& staging = target_.staging;
    const std::string& target = target_.path;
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

  void createTarget() const {
    const auto move = target_.isFolder ? system::rename : system::renameToNew;
    if (move(target_.staging, target_.path)) return;
    const int cause = errno;
    if (system::isTaken(target_.path)) {
      throw Error("FILE_EXISTS",
                  quotePath(target_.path) +
                      " already exists. Pass overwrite: true, or choose another path.");
    }
    errno = cause;
    failSystem("write", target_.path);
  }

  WriteTarget target_;
  std::set<std::string> folders_;
};

class LocalFileSystem : public FileSystem {
 public:
  std::shared_ptr<const ReadableFile> open(const Query& query, const std::string& path,
                                           const std::shared_ptr<Spool>& spool) const override {
    const system::File file = system::File::toRead(path);
    const std::optional<system::Status> status = file ? file.status() : std::nullopt;
    if (!status) failSystem("open", path);
    if (status->kind == system::Status::Kind::File)
      return std::make_shared<LocalFile>(path, *status);
    if (status->kind != system::Status::Kind::Pipe) {
      throw Error("IO_ERROR", quotePath(path) + " is neither a file nor a pipe. Check the path.");
    }
    return spool->store([&](ByteSink sink) { drainPipe(query, file, path, sink); });
  }

  std::unique_ptr<WriteTransaction> beginWrite(const Query&, WriteTarget target) const override {
    return std::make_unique<LocalTransaction>(std::move(target));
  }
};

}  // namespace

std::unique_ptr<FileSystem> makeFileSystem(const contract::LocalFileSystemOptions&) {
  return std::make_unique<LocalFileSystem>();
}

}  // namespace tindra::io
