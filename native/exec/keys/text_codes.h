#pragma once

#include "core/function_ref.h"
#include "core/text_interner.h"

namespace tindra {

/// Turns text into the codes of an interner, looking each entry of a dictionary up only once.
/// One thread uses one translator, with one interner.
class TextTranslator {
 public:
  /// An int column. Texts that the interner lacks are added to it.
  Column intern(const Column& text, TextInterner& interner);
  /// Likewise, but such texts get TextInterner::kAbsent.
  Column find(const Column& text, const TextInterner& interner);

  size_t byteSize() const { return known_.size() * sizeof(int32_t); }

 private:
  /// Whether enough rows have used this dictionary to repay a table of its entries.
  bool remembers(const Column& text);
  Array<int32_t> throughKnown(const Column& text, FunctionRef<int32_t(std::string_view)> lookUp);

  std::shared_ptr<const Dictionary> dictionary_;
  size_t rowsSeen_ = 0;
  Array<int32_t> known_;
};

}  // namespace tindra
