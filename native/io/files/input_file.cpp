#include "io/files/input_file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "core/error.h"

namespace tindra::io {
namespace {

constexpr size_t kBlockBytes = size_t{256} << 10;

/// Never blocks, even on a pipe that nobody writes to.
Descriptor openForReading(const std::string& path) {
  return Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
}

void drainPipe(const Query& query, const Descriptor& pipe, const std::string& path,
               InputFile::Sink sink) {
  constexpr int kPollMilliseconds = 20;
  Array<char> block(kBlockBytes);
  while (true) {
    query.checkCancelled();
    pollfd wanted{pipe.number(), POLLIN, 0};
    if (poll(&wanted, 1, kPollMilliseconds) <= 0) continue;
    const ssize_t got = read(pipe.number(), block.data(), block.size());
    if (got == 0) return;
    if (got < 0 && errno != EINTR && errno != EAGAIN) failSystem("read", path);
    if (got > 0) sink({block.data(), static_cast<size_t>(got)});
  }
}

}  // namespace

uint64_t Spool::append(std::string_view bytes) {
  std::unique_lock lock(mutex_);
  if (!file_) file_ = makeTemporaryFile(folder_);
  const uint64_t offset = std::exchange(size_, size_ + bytes.size());
  lock.unlock();
  file_.writeAt(offset, bytes, folder_);
  return offset;
}

void Spool::read(uint64_t offset, char* out, size_t count) const {
  if (file_.readAt(offset, out, count, folder_) != count) failInternally("a short temporary file");
}

InputFile::InputFile(Query& query, std::string path, const std::shared_ptr<Spool>& spool)
    : path_(std::move(path)) {
  const Descriptor file = openForReading(path_);
  struct stat status {};
  if (!file || fstat(file.number(), &status) != 0) failSystem("open", path_);
  if (S_ISFIFO(status.st_mode)) {
    *this = spooled(path_, spool, [&](Sink sink) { drainPipe(query, file, path_, sink); });
  } else if (S_ISREG(status.st_mode)) {
    stamp_ = stampOf(file);
    size_ = static_cast<uint64_t>(stamp_[0]);
  } else {
    throw Error("IO_ERROR", quotePath(path_) + " is neither a file nor a pipe. Check the path.");
  }
}

InputFile InputFile::spooled(std::string path, const std::shared_ptr<Spool>& spool,
                             FunctionRef<void(Sink)> produce) {
  InputFile file;
  file.path_ = std::move(path);
  file.spool_ = spool;
  Array<char> block;
  const auto flush = [&] {
    file.spooledBlocks_.push_back(spool->append(viewOf(block)));
    file.size_ += block.size();
    block.clear();
  };
  produce([&](std::string_view bytes) {
    while (!bytes.empty()) {
      const size_t count = std::min(bytes.size(), kBlockBytes - block.size());
      block.append(bytes.data(), count);
      bytes.remove_prefix(count);
      if (block.size() == kBlockBytes) flush();
    }
  });
  flush();
  return file;
}

InputFile::Stamp InputFile::stampOf(const Descriptor& file) const {
  struct stat status {};
  if (fstat(file.number(), &status) != 0) failSystem("read", path_);
#ifdef __APPLE__
  const timespec changed = status.st_mtimespec;
#else
  const timespec changed = status.st_mtim;
#endif
  return {status.st_size, changed.tv_sec, changed.tv_nsec};
}

void InputFile::read(uint64_t offset, char* out, size_t count) const {
  if (offset > size_ || count > size_ - offset) failInternally("a read past the end of a file");
  if (spool_) {
    while (count != 0) {
      const size_t within = offset % kBlockBytes;
      const size_t part = std::min(count, kBlockBytes - within);
      spool_->read(spooledBlocks_[offset / kBlockBytes] + within, out, part);
      offset += part;
      out += part;
      count -= part;
    }
    return;
  }
  const Descriptor file = openForReading(path_);
  if (!file && errno != ENOENT) failSystem("open", path_);
  if (!file || file.readAt(offset, out, count, path_) != count || stampOf(file) != stamp_) {
    throw Error("FILE_CHANGED", quotePath(path_) + (file ? " has changed" : " has been removed") +
                                    " since the table was opened. Open it again once it is "
                                    "complete; memory: true keeps rows whatever becomes of files.");
  }
}

Array<char> InputFile::read(uint64_t offset, size_t count) const {
  Array<char> bytes(std::min<uint64_t>(count, size_ - std::min(offset, size_)));
  if (!bytes.empty()) read(offset, bytes.data(), bytes.size());
  return bytes;
}

void InputFile::stream(const Query& query, uint64_t begin, uint64_t end, Sink sink) const {
  for (; begin < end; begin += kBlockBytes) {
    query.checkCancelled();
    sink(viewOf(read(begin, std::min<uint64_t>(kBlockBytes, end - begin))));
  }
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
