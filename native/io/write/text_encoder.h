#pragma once

#include "core/query.h"
#include "io/files/compression.h"
#include "io/write/encoder.h"

namespace tindra::io {

/// What CSV and JSON share. Each block is compressed by itself, as gzip and zstd both allow.
class TextEncoder : public Encoder {
 public:
  size_t blockRows() const override { return query_.batchRows(); }

  Block encode(std::span<const Batch> batches) const override {
    Array<char> text;
    for (const Batch& batch : batches) {
      text.reserve(text.size() + batch.byteSize() * 2);
      appendRows(batch, text);
    }
    return {codec_ == Codec::None ? std::move(text) : compressed(viewOf(text)), {}};
  }

 protected:
  TextEncoder(Query& query, contract::FileCompression compression)
      : query_(query), codec_(codecFor(compression)) {}

  virtual void appendRows(const Batch& batch, Array<char>& text) const = 0;

  Array<char> compressed(std::string_view text) const {
    Array<char> bytes;
    if (!text.empty()) compress(codec_, text, bytes);
    return bytes;
  }
  std::string withCodec(const std::string& extension) const {
    return extension + (codec_ == Codec::Gzip ? ".gz" : codec_ == Codec::Zstd ? ".zst" : "");
  }

  Query& query_;

 private:
  Codec codec_;
};

}  // namespace tindra::io
