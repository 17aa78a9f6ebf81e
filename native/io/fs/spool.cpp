#include "io/fs/spool.h"

#include <vector>

#include "core/buffer.h"
#include "io/files/messages.h"

namespace tindra::io {
namespace {

constexpr size_t kBlockBytes = size_t{256} << 10;

}  // namespace

/// Threads spool at once, so a file's blocks lie among those of others.
class Spool::SpooledFile : public ReadableFile {
 public:
  explicit SpooledFile(std::shared_ptr<Spool> spool) : spool_(std::move(spool)) {}

  /// All blocks but the last must be full.
  void append(const Array<char>& block) {
    blocks_.push_back(spool_->append({block.data(), block.size()}));
    size_ += block.size();
  }

  uint64_t size() const override { return size_; }

  void read(const Query&, ByteRange range, char* out) const override {
    for (size_t done = 0; done < range.bytes;) {
      const uint64_t offset = range.offset + done;
      const size_t within = offset % kBlockBytes;
      const size_t count = std::min<size_t>(range.bytes - done, kBlockBytes - within);
      if (spool_->file_.readAt(blocks_[offset / kBlockBytes] + within, out + done, count) !=
          count) {
        failSystem("read", spool_->folder_);
      }
      done += count;
    }
  }

 private:
  std::shared_ptr<Spool> spool_;
  std::vector<uint64_t> blocks_;
  uint64_t size_ = 0;
};

uint64_t Spool::append(std::string_view bytes) {
  std::unique_lock lock(mutex_);
  if (!file_) file_ = system::File::temporary(folder_);
  if (!file_) failSystem("make a file in the session's tempDir", folder_);
  const uint64_t offset = std::exchange(size_, size_ + bytes.size());
  lock.unlock();
  if (!file_.writeAt(offset, bytes)) failSystem("write to", folder_);
  return offset;
}

std::shared_ptr<const ReadableFile> Spool::store(FunctionRef<void(ByteSink)> produce) {
  const auto file = std::make_shared<SpooledFile>(shared_from_this());
  Array<char> block;
  produce([&](std::string_view bytes) {
    while (!bytes.empty()) {
      const size_t count = std::min(bytes.size(), kBlockBytes - block.size());
      block.append(bytes.data(), count);
      bytes.remove_prefix(count);
      if (block.size() < kBlockBytes) continue;
      file->append(block);
      block.clear();
    }
  });
  file->append(block);
  return file;
}

}  // namespace tindra::io
