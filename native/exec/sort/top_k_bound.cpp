// The bound that a top-k gives the scans under it, so that they skip rows and row groups. Any k
// rows bound the top k of all, and ties are kept, so the result does not depend on timing.
#include "exec/sort/top_k_bound.h"

#include "core/cpu.h"
#include "core/selection.h"
#include "exec/expr/kernels.h"
#include "exec/rows/row_operators.h"

namespace tindra {
namespace {

class BoundedStream : public DerivedStream {
 public:
  BoundedStream(StreamPtr input, size_t column, std::shared_ptr<const TopKBound> bound)
      : DerivedStream(std::move(input), input->types()),
        column_(column),
        bound_(std::move(bound)) {}

  void scan(size_t partition, size_t worker, Emit emit) override {
    input_->scan(partition, worker, [&](Batch batch) {
      Buffer mask = bound_->contends(batch.columns[column_]);
      if (!mask) return emit(std::move(batch));
      const Selection contenders(std::move(mask), batch.rows);
      if (contenders.size() > batch.rows / 2) return emit(std::move(batch));
      return contenders.size() == 0 || emit(contenders.keep(batch));
    });
  }

 private:
  size_t column_;
  std::shared_ptr<const TopKBound> bound_;
};

}  // namespace

Column TopKBound::worse(const Column& keys, const Column& bound) const {
  return isDescending_ ? lessThan(keys, bound) : lessThan(bound, keys);
}

Column TopKBound::current() const {
  const std::lock_guard lock(mutex_);
  return bound_;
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

std::optional<ScanHint> TopKBound::hint(size_t position) const {
  const Column bound = current();
  if (bound.length == 0) return std::nullopt;
  return ScanHint{position,
                  isDescending_ ? ScanHint::Test::GreaterOrEqual : ScanHint::Test::LessOrEqual,
                  decoded(bound.slice(0, 1))};
}

StreamPtr filteredByBound(StreamPtr input, size_t column, std::shared_ptr<const TopKBound> bound) {
  return std::make_unique<BoundedStream>(std::move(input), column, std::move(bound));
}

}  // namespace tindra
