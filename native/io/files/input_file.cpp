#include "io/files/input_file.h"

#include <cerrno>

#include "core/error.h"

namespace tindra::io {
namespace {

constexpr size_t kBlockBytes = size_t{256} << 10;

void drainPipe(const Query& query, const system::File& pipe, const std::string& path,
               InputFile::Sink sink) {
  Array<char> block(kBlockBytes);
  while (true) {
    query.checkCancelled();
    const std::optional<size_t> got = pipe.readPipe(block.data(), block.size());
    if (got == 0U) return;
    if (!got && errno != EAGAIN) failSystem("read", path);
    if (got) sink({block.data(), *got});
  }
}

}  // namespace

uint64_t Spool::append(std::string_view bytes) {
  std::unique_lock lock(mutex_);
  if (!file_) file_ = system::File::temporary(folder_);
  if (!file_) failSystem("make a file in the session's tempDir", folder_);
  const uint64_t offset = std::exchange(size_, size_ + bytes.size());
  lock.unlock();
  if (!file_.writeAt(offset, bytes)) failSystem("write to", folder_);
  return offset;
}

void Spool::read(uint64_t offset, char* out, size_t count) const {
  if (file_.readAt(offset, out, count) != count) failSystem("read", folder_);
}

InputFile::InputFile(Query& query, std::string path, const std::shared_ptr<Spool>& spool)
    : path_(std::move(path)) {
  const system::File file = system::File::toRead(path_);
  const std::optional<system::Status> status = file ? file.status() : std::nullopt;
  if (!status) failSystem("open", path_);
  if (status->kind == system::Status::Kind::Pipe) {
    *this = spooled(path_, spool, [&](Sink sink) { drainPipe(query, file, path_, sink); });
  } else if (status->kind == system::Status::Kind::File) {
    opened_ = *status;
    size_ = status->size;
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
  const system::File file = system::File::toRead(path_);
  if (!file && errno != ENOENT) failSystem("open", path_);
  const std::optional<size_t> got = file ? file.readAt(offset, out, count) : 0;
  if (!got) failSystem("read", path_);
  const std::optional<system::Status> now = file ? file.status() : std::nullopt;
  if (got != count || !now || now->size != opened_.size || now->changed != opened_.changed) {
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
