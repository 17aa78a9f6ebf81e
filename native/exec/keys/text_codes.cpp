#include "exec/keys/text_codes.h"

#include "core/column_ops.h"

namespace tindra {
namespace {

constexpr int32_t kNotLookedUp = -2;

}  // namespace

bool TextTranslator::remembers(const Column& text) {
  if (!text.dictionary) return false;
  if (text.dictionary != dictionary_) {
    dictionary_ = text.dictionary;
    rowsSeen_ = 0;
    known_.clear();
  }
  rowsSeen_ += text.length;
  if (known_.empty() && dictionary_->size() <= 16 * rowsSeen_) {
    known_.resize(dictionary_->size(), kNotLookedUp);
  }
  return !known_.empty();
}

Array<int32_t> TextTranslator::throughKnown(const Column& text,
                                            FunctionRef<int32_t(std::string_view)> lookUp) {
  Array<int32_t> codes(text.length);
  const int32_t* given = text.codes();
  int32_t* known = known_.data();
  for (size_t i = 0; i < text.length; ++i) {
    if (known[given[i]] == kNotLookedUp) [[unlikely]] {
      known[given[i]] = lookUp(text.text(i));
    }
    codes[i] = known[given[i]];
  }
  return codes;
}

Column TextTranslator::intern(const Column& text, TextInterner& interner) {
  if (remembers(text)) {
    const auto add = [&](std::string_view entry) { return interner.intern(entry); };
    return Column::of(TypeId::Int, throughKnown(text, add), text.validity);
  }
  Array<int32_t> codes(text.length);
  interner.internAll(decoded(text), codes.data());
  return Column::of(TypeId::Int, std::move(codes), text.validity);
}

Column TextTranslator::find(const Column& text, const TextInterner& interner) {
  if (remembers(text)) {
    const auto search = [&](std::string_view entry) { return interner.find(entry); };
    return Column::of(TypeId::Int, throughKnown(text, search), text.validity);
  }
  Array<int32_t> codes(text.length);
  interner.findAll(decoded(text), codes.data());
  return Column::of(TypeId::Int, std::move(codes), text.validity);
}

}  // namespace tindra
