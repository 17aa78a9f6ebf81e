#include "io/files/compression.h"

#define ZLIB_CONST
#include <brotli/decode.h>
#include <brotli/encode.h>
#include <lz4.h>
#include <lz4frame.h>
#include <snappy.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "core/error.h"
#include "io/files/snappy_decoder.h"

namespace tindra::io {
namespace {

constexpr int kWindowBits = 15;
constexpr int kGzipFraming = 16;
constexpr int kAnyFraming = 32;
constexpr int kZstdLevel = 3;
constexpr int kBrotliQuality = 4;
constexpr size_t kStreamBlockBytes = size_t{256} << 10;

template <class T, auto Free>
using Owned = std::unique_ptr<T, std::integral_constant<decltype(Free), Free>>;

const uint8_t* asBytes(const char* text) { return reinterpret_cast<const uint8_t*>(text); }
uint8_t* asBytes(char* text) { return reinterpret_cast<uint8_t*>(text); }

/// One step of a decoder that is fed in blocks.
struct Step {
  size_t consumed;
  size_t produced;
  bool failed;
  /// The input so far ends where a member or frame does.
  bool complete;
};

class GzipDecoder {
 public:
  GzipDecoder() {
    if (inflateInit2(&stream_, kWindowBits + kAnyFraming) != Z_OK) throw std::bad_alloc();
  }
  ~GzipDecoder() { inflateEnd(&stream_); }
  GzipDecoder(const GzipDecoder&) = delete;
  GzipDecoder& operator=(const GzipDecoder&) = delete;

  Step step(std::string_view in, char* out, size_t room) {
    if (ended_) {
      // Another member may follow, or padding.
      if (in.empty() || in[0] == 0) return {in.empty() ? 0U : 1U, 0, false, true};
      inflateReset(&stream_);
    }
    stream_.next_in = asBytes(in.data());
    stream_.avail_in = static_cast<uInt>(in.size());
    stream_.next_out = asBytes(out);
    stream_.avail_out = static_cast<uInt>(room);
    const int status = inflate(&stream_, Z_NO_FLUSH);
    ended_ = status == Z_STREAM_END;
    return {in.size() - stream_.avail_in, room - stream_.avail_out,
            status != Z_OK && status != Z_BUF_ERROR && !ended_, ended_};
  }

 private:
  z_stream stream_{};
  bool ended_ = false;
};

class ZstdDecoder {
 public:
  ZstdDecoder() : context_(ZSTD_createDCtx()) {
    if (!context_) throw std::bad_alloc();
  }

  Step step(std::string_view in, char* out, size_t room) {
    ZSTD_inBuffer input{in.data(), in.size(), 0};
    ZSTD_outBuffer output{out, room, 0};
    const size_t status = ZSTD_decompressStream(context_.get(), &output, &input);
    if (ZSTD_getErrorCode(status) == ZSTD_error_frameParameter_windowTooLarge) {
      throw Error("LIMIT_EXCEEDED",
                  "A zstd file needs a window of over 128 MB. Compress it again without --long.");
    }
    return {input.pos, output.pos, ZSTD_isError(status) != 0, status == 0};
  }

 private:
  Owned<ZSTD_DCtx, ZSTD_freeDCtx> context_;
};

class Lz4FrameDecoder {
 public:
  Lz4FrameDecoder() {
    LZ4F_dctx* made = nullptr;
    if (LZ4F_createDecompressionContext(&made, LZ4F_VERSION) != 0) throw std::bad_alloc();
    context_.reset(made);
  }

  Step step(std::string_view in, char* out, size_t room) {
    size_t consumed = in.size();
    const size_t status =
        LZ4F_decompress(context_.get(), out, &room, in.data(), &consumed, nullptr);
    return {consumed, room, LZ4F_isError(status) != 0, status == 0};
  }

 private:
  Owned<LZ4F_dctx, LZ4F_freeDecompressionContext> context_;
};

template <class Decoder>
bool decodeWhole(std::string_view bytes, char* out, size_t size) {
  Decoder decoder;
  while (true) {
    const Step step = decoder.step(bytes, out, size);
    if (step.failed) return false;
    bytes.remove_prefix(step.consumed);
    out += step.produced;
    size -= step.produced;
    if (bytes.empty() && step.complete) return size == 0;
    if (step.consumed + step.produced == 0) return false;
  }
}

template <class Decoder>
void decodeFile(const Query& query, const InputFile& file, const char* name, ByteSink sink) {
  const auto fail = [&](const char* problem) {
    throw Error("MALFORMED_FILE", quotePath(file.path()) + " is a " + name + " file that " +
                                      problem + ". Copy or download it again.");
  };
  Decoder decoder;
  Array<char> block(kStreamBlockBytes);
  bool complete = false;
  file.stream(query, 0, file.size(), [&](std::string_view bytes) {
    for (bool filled = false; !bytes.empty() || (filled && !complete);) {
      query.checkCancelled();
      const Step step = decoder.step(bytes, block.data(), block.size());
      if (step.failed) fail("is damaged");
      bytes.remove_prefix(step.consumed);
      sink({block.data(), step.produced});
      filled = step.produced == block.size();
      complete = step.complete;
    }
  });
  if (!complete) fail("is cut short");
}

size_t compressGzip(std::string_view bytes, char* out, size_t room) {
  z_stream stream{};
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, kWindowBits + kGzipFraming, 8,
                   Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const Owned<z_stream, deflateEnd> ending(&stream);
  stream.next_in = asBytes(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = asBytes(out);
  stream.avail_out = static_cast<uInt>(room);
  return deflate(&stream, Z_FINISH) == Z_STREAM_END ? stream.total_out : 0;
}

/// 0 on failure.
size_t compressInto(Codec codec, std::string_view bytes, char* out, size_t room) {
  switch (codec) {
    case Codec::Snappy: snappy::RawCompress(bytes.data(), bytes.size(), out, &room); return room;
    case Codec::Gzip: return compressGzip(bytes, out, room);
    case Codec::Zstd: {
      const size_t size = ZSTD_compress(out, room, bytes.data(), bytes.size(), kZstdLevel);
      return ZSTD_isError(size) != 0 ? 0 : size;
    }
    case Codec::Brotli:
      return BrotliEncoderCompress(kBrotliQuality, BROTLI_DEFAULT_WINDOW, BROTLI_MODE_GENERIC,
                                   bytes.size(), asBytes(bytes.data()), &room, asBytes(out)) != 0
                 ? room
                 : 0;
    case Codec::Lz4Block:
      return static_cast<size_t>(LZ4_compress_default(
          bytes.data(), out, static_cast<int>(bytes.size()), static_cast<int>(room)));
    default: return 0;
  }
}

}  // namespace

Codec codecFor(contract::FileCompression compression) {
  using enum contract::FileCompression;
  switch (compression) {
    case None: break;
    case Snappy: return Codec::Snappy;
    case Gzip: return Codec::Gzip;
    case Zstd: return Codec::Zstd;
    case Brotli: return Codec::Brotli;
    case Lz4: return Codec::Lz4Block;
  }
  return Codec::None;
}

void compress(Codec codec, std::string_view bytes, Array<char>& out) {
  if (codec == Codec::None) return out.append(bytes.data(), bytes.size());
  if (bytes.size() > size_t{1} << 30) {
    throw Error("LIMIT_EXCEEDED", "A row of over 1 GB cannot be compressed. Split it up.");
  }
  const size_t room = bytes.size() + bytes.size() / 5 + 1024;
  const size_t size = compressInto(codec, bytes, out.extend(room), room);
  if (size == 0) throw std::bad_alloc();
  out.resize(out.size() - room + size);
}

bool isPlausibleSize(Codec codec, size_t compressedSize, size_t size) {
  switch (codec) {
    case Codec::None: return size == compressedSize;
    case Codec::Snappy: return size / 32 <= compressedSize;
    case Codec::Gzip: return size / 1100 <= compressedSize;
    case Codec::Zstd: return size / 45'000 <= compressedSize;
    case Codec::Brotli: return size / 4'000'000 <= compressedSize;
    default: return size / 256 <= compressedSize;
  }
}

bool decompress(Codec codec, std::string_view bytes, char* out, size_t size) {
  size_t found = size;
  switch (codec) {
    case Codec::None:
      if (bytes.size() == size) std::ranges::copy(bytes, out);
      return bytes.size() == size;
    case Codec::Snappy: return decodeSnappy(bytes, out, size);
    case Codec::Gzip: return decodeWhole<GzipDecoder>(bytes, out, size);
    case Codec::Zstd: return ZSTD_decompress(out, size, bytes.data(), bytes.size()) == size;
    case Codec::Brotli:
      return BrotliDecoderDecompress(bytes.size(), asBytes(bytes.data()), &found, asBytes(out)) ==
                 BROTLI_DECODER_RESULT_SUCCESS &&
             found == size;
    case Codec::Lz4Block:
      return size <= INT32_MAX && bytes.size() <= INT32_MAX &&
             LZ4_decompress_safe(bytes.data(), out, static_cast<int>(bytes.size()),
                                 static_cast<int>(size)) == static_cast<int>(size);
    case Codec::Lz4Frame: return decodeWhole<Lz4FrameDecoder>(bytes, out, size);
  }
  return false;
}

InputFile decompressed(const Query& query, InputFile file, const std::shared_ptr<Spool>& spool) {
  const Array<char> start = file.read(query, 0, 4);
  const std::string_view magic = viewOf(start);
  const bool isGzip = magic.starts_with("\x1F\x8B");
  // Parallel zstd starts its files with a skippable frame.
  if (!isGzip && magic != "\x28\xB5\x2F\xFD" && magic != "\x50\x2A\x4D\x18") return file;
  const auto contents = spool->store([&](ByteSink sink) {
    if (isGzip) {
      decodeFile<GzipDecoder>(query, file, "gzip", sink);
    } else {
      decodeFile<ZstdDecoder>(query, file, "zstd", sink);
    }
  });
  return {file.path(), contents};
}

}  // namespace tindra::io
