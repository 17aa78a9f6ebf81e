#include "io/parquet/page_reader.h"

#include <zlib.h>

#include "io/files/compression.h"
#include "io/parquet/thrift.h"

namespace tindra::io::parquet {
namespace {

constexpr size_t kReadAheadBytes = size_t{32} << 10;
constexpr size_t kMaxHeaderBytes = size_t{16} << 20;
constexpr size_t kMaxPageBytes = size_t{1} << 30;

Codec codecOf(Compression compression) {
  switch (compression) {
    case Compression::None: return Codec::None;
    case Compression::Snappy: return Codec::Snappy;
    case Compression::Gzip: return Codec::Gzip;
    case Compression::Brotli: return Codec::Brotli;
    case Compression::Zstd: return Codec::Zstd;
    case Compression::Lz4:
    case Compression::Lz4Raw: return Codec::Lz4Block;
    default:
      throw DecodeError("UNSUPPORTED",
                        "it is compressed with LZO or an unknown codec. Write it again with "
                        "snappy, gzip, zstd, brotli or LZ4.");
  }
}

size_t bigEndian32(std::string_view bytes) {
  size_t value = 0;
  for (const char c : bytes.substr(0, 4)) value = value << 8 | static_cast<uint8_t>(c);
  return value;
}

/// Hadoop puts the plain and the compressed size before each block.
bool decompressHadoopLz4(std::string_view bytes, char* out, size_t size) {
  while (bytes.size() >= 8) {
    const size_t plain = bigEndian32(bytes);
    const size_t compressed = bigEndian32(bytes.substr(4));
    if (plain > size || compressed > bytes.size() - 8 ||
        !decompress(Codec::Lz4Block, bytes.substr(8, compressed), out, plain)) {
      return false;
    }
    bytes.remove_prefix(8 + compressed);
    out += plain;
    size -= plain;
  }
  return bytes.empty() && size == 0;
}

}  // namespace

PageReader::PageReader(const Query& query, const InputFile& file, const ColumnChunk& chunk)
    : query_(query),
      file_(file),
      compression_(chunk.compression),
      position_(chunk.offset),
      end_(chunk.offset + chunk.bytes) {}

std::string_view PageReader::buffered(size_t count) {
  count = std::min<uint64_t>(count, file_.size() - position_);
  if (position_ + count > bufferStart_ + buffer_.size()) {
    const uint64_t ahead =
        std::min<uint64_t>(count + kReadAheadBytes, end_ - std::min(end_, position_));
    buffer_.clear();
    buffer_.resize(std::max<uint64_t>(count, ahead));
    file_.read(query_, position_, buffer_.data(), buffer_.size());
    bufferStart_ = position_;
  }
  return viewOf(buffer_).substr(position_ - bufferStart_);
}

const PageHeader& PageReader::next() {
  position_ += header_.bytes;
  // Old writers left the dictionary's header out of a chunk's size, so a page may end beyond it.
  constexpr size_t kLeeway = 100;
  require(position_ < end_ + kLeeway && position_ < file_.size(), "a column has too few values");
  // A header's size is known only by parsing it.
  for (size_t wanted = 64;; wanted *= 16) {
    const std::string_view bytes = buffered(wanted);
    try {
      std::string_view rest = bytes;
      header_ = parsePageHeader(rest);
      position_ += bytes.size() - rest.size();
      break;
    } catch (const DecodeError&) {
      if (wanted >= kMaxHeaderBytes || position_ + bytes.size() >= end_) throw;
    }
  }
  require(position_ + header_.bytes <= std::min(end_ + kLeeway, file_.size()),
          "a page is cut short");
  if (std::max(header_.bytes, header_.plainBytes) > kMaxPageBytes) {
    failLimit("a page is larger than 1 GB");
  }
  return header_;
}

void PageReader::decompressInto(std::string_view bytes, size_t size) {
  if (size == 0) return;
  const Codec codec = codecOf(compression_);
  require(isPlausibleSize(codec, bytes.size(), size), "a page claims an impossible size");
  char* out = plain_.extend(size);
  // Writers have meant three things by this one code.
  const bool isOldLz4 = compression_ == Compression::Lz4;
  require((isOldLz4 && decompressHadoopLz4(bytes, out, size)) ||
              decompress(codec, bytes, out, size) ||
              (isOldLz4 && decompress(Codec::Lz4Frame, bytes, out, size)),
          "a page cannot be decompressed");
}

std::string_view PageReader::body() {
  const std::string_view bytes = buffered(header_.bytes).substr(0, header_.bytes);
  if (header_.checksum) {
    const auto* data = reinterpret_cast<const Bytef*>(bytes.data());
    require(crc32(0, data, static_cast<uInt>(bytes.size())) == *header_.checksum,
            "a page does not match its checksum");
  }
  if (compression_ == Compression::None || !header_.isCompressed) return bytes;
  // The second version of data pages leaves its levels uncompressed.
  const size_t levels = header_.definitionBytes + header_.repetitionBytes;
  require(levels <= std::min(bytes.size(), header_.plainBytes), "a page's levels are too long");
  plain_.clear();
  plain_.append(bytes.data(), levels);
  decompressInto(bytes.substr(levels), header_.plainBytes - levels);
  return viewOf(plain_);
}

Buffer PageReader::takeBody() {
  const std::string_view bytes = body();
  return bytes.data() == plain_.data() ? plain_.freeze() : Array<char>::copyOf(bytes).freeze();
}

}  // namespace tindra::io::parquet
