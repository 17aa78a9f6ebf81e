#include "io/fs/input_file.h"

#include "core/error.h"

namespace tindra::io {

void InputFile::read(const Query& query, uint64_t offset, char* out, size_t count) const {
  if (offset > size_ || count > size_ - offset) failInternally("a read past the end of a file");
  file_->read(query, {offset, count}, out);
}

Array<char> InputFile::read(const Query& query, uint64_t offset, size_t count) const {
  Array<char> bytes(std::min<uint64_t>(count, size_ - std::min(offset, size_)));
  if (!bytes.empty()) read(query, offset, bytes.data(), bytes.size());
  return bytes;
}

void InputFile::stream(const Query& query, uint64_t begin, uint64_t end, ByteSink sink) const {
  constexpr uint64_t kBlockBytes = size_t{256} << 10;
  for (; begin < end; begin += kBlockBytes) {
    query.checkCancelled();
    sink(viewOf(read(query, begin, std::min(kBlockBytes, end - begin))));
  }
}

}  // namespace tindra::io
