// The bound that a top-k gives the scans under it, so that they skip rows and row groups. Any k
// rows bound the top k of all, and ties are kept, so the result does not depend on timing.
#include "exec/sort/top_k_bound.h"

#include "core/cpu.h"
#include "exec/expr/kernels.h"
#include "exec/rows/filtering.h"

namespace tindra {
namespace {

class BoundedStream : public FilteringStream {
 public:
  BoundedStream(StreamPtr input, size_t column, std::shared_ptr<const TopKBound> bound)
      : FilteringStream(std::move(input), column), column_(column), bound_(std::move(bound)) {}

 private:
  std::optional<Selection> passing(const Batch& batch) override {
    Buffer mask = bound_->contends(batch.columns[column_]);
    if (!mask) return std::nullopt;
    Selection contenders(std::move(mask), batch.rows);
    if (contenders.size() > batch.rows / 2) return std::nullopt;
    return contenders;
  }

  size_t column_;
  std::shared_ptr<const TopKBound> bound_;
};

}  // namespace

Column TopKBound::worse(const Column& keys, const Column& bound) const {
  return isDescending_ ? lessThan(keys, bound) : lessThan(bound, keys);
}

void TopKBound::tighten(const Column& value) {
  const std::lock_guard lock(mutex_);
  if (bound_.length == 0 || worse(bound_.slice(0, 1), value).data<uint8_t>()[0] != 0)
    bound_ = repeatFirst(value, batchRows_);
}

Buffer TopKBound::contends(const Column& keys) const {
  const Column bound = current();
  if (bound.length == 0) return {};
  const Column isWorse = worse(keys, bound.slice(0, keys.length));
  Array<uint8_t> mask(keys.length);
  vectorized([in = isWorse.data<uint8_t>(), valid = keys.valid(), out = mask.data(),
              rows = keys.length, ofNull = uint8_t{keepsNulls_}] {
    for (size_t i = 0; i < rows; ++i) {
      const uint8_t ofValue = in[i] ^ 1;
      out[i] = valid == nullptr || valid[i] != 0 ? ofValue : ofNull;
    }
  });
  return mask.freeze();
}

StreamPtr filteredByBound(StreamPtr input, size_t column, std::shared_ptr<const TopKBound> bound) {
  return std::make_unique<BoundedStream>(std::move(input), column, std::move(bound));
}

}  // namespace tindra
