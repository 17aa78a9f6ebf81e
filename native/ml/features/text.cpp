#include <utf8proc.h>

#include <array>
#include <utility>

#include "contract/generated/ml_kernels.h"
#include "core/column_ops.h"
#include "core/text_interner.h"
#include "exec/registry.h"
#include "ml/features/functions.h"

namespace tindra::ml {
namespace {

std::shared_ptr<const TextInterner> internAll(const std::vector<std::string>& words) {
  auto interner = std::make_shared<TextInterner>();
  Array<char> padded(0);
  for (const std::string& word : words) {
    padded.clear();
    padded.append(word.data(), word.size());
    interner->intern({padded.data(), padded.size()});
  }
  return interner;
}

/// `text` in lower case, letter by letter, held in `room`.
std::string_view lowered(std::string_view text, Array<char>& room) {
  room.clear();
  while (!text.empty()) {
    if (const char first = text.front(); static_cast<unsigned char>(first) < 0x80) {
      room.push(first >= 'A' && first <= 'Z' ? static_cast<char>(first - 'A' + 'a') : first);
      text.remove_prefix(1);
      continue;
    }
    utf8proc_int32_t point = 0;
    const auto read = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                       static_cast<utf8proc_ssize_t>(text.size()), &point);
    if (read <= 0) break;
    text.remove_prefix(static_cast<size_t>(read));
    std::array<utf8proc_uint8_t, 4> bytes{};
    const auto written = utf8proc_encode_char(utf8proc_tolower(point), bytes.data());
    room.append(reinterpret_cast<const char*>(bytes.data()), static_cast<size_t>(written));
  }
  return {room.data(), room.size()};
}

/// Calls `visit(position)` for the elements of one row of a list column.
template <class F>
void forElements(const Column& lists, size_t row, F&& visit) {
  if (lists.isNull(row)) return;
  for (int64_t at = lists.starts()[row]; at < lists.starts()[row + 1]; ++at) {
    visit(static_cast<size_t>(at));
  }
}

/// "ml.tokenize": lower-cases, and splits at each ASCII space, as Java's split("\\s") does: empty
/// tokens stay, except at the end.
Kernel prepareTokenize(const Call& call) {
  return [type = call.type](std::span<const Column> args, size_t rows) {
    constexpr std::string_view kSpaces = " \t\n\v\f\r";
    TextBuilder tokens;
    Array<char> folded(0);
    Array<int64_t> offsets(1, 0);
    for (size_t i = 0; i < rows; ++i) {
      std::string_view text = lowered(args[0].text(i), folded);
      if (text.empty()) tokens.add(text);
      text = text.substr(0, text.find_last_not_of(kSpaces) + 1);
      while (!text.empty()) {
        const size_t end = std::min(text.find_first_of(kSpaces), text.size());
        tokens.add(text.substr(0, end));
        text.remove_prefix(std::min(end + 1, text.size()));
      }
      offsets.push(static_cast<int64_t>(tokens.size()));
    }
    return Column::ofLists(type, std::move(offsets), tokens.finish());
  };
}

/// "ml.dropWords": the tokens that are not among `words`.
Kernel prepareDropWords(const Call& call) {
  const auto options = call.optionsAs<contract::DropWordsOptions>();
  return [type = call.type, words = internAll(options.words), foldsCase = !options.caseSensitive](
             std::span<const Column> args, size_t rows) {
    const Column& tokens = args[0].children[0];
    Array<RowIndex> kept;
    Array<int64_t> offsets(1, 0);
    Array<char> folded(0);
    for (size_t i = 0; i < rows; ++i) {
      forElements(args[0], i, [&](size_t at) {
        const std::string_view token =
            foldsCase ? lowered(tokens.text(at), folded) : tokens.text(at);
        if (tokens.isNull(at) || words->find(token) == TextInterner::kAbsent) {
          kept.push(static_cast<RowIndex>(at));
        }
      });
      offsets.push(static_cast<int64_t>(kept.size()));
    }
    return Column::ofLists(type, std::move(offsets), take(tokens, kept));
  };
}

/// "ml.countWords": how often each word of `vocabulary` comes among the tokens.
Kernel prepareCountWords(const Call& call) {
  const auto options = call.optionsAs<contract::CountWordsOptions>();
  return [vocabulary = internAll(options.vocabulary), minTF = options.minTF,
          binary = options.binary](std::span<const Column> args, size_t rows) {
    const Column& tokens = args[0].children[0];
    VectorBuilder built(true);
    Array<int32_t> found;
    for (size_t i = 0; i < rows; ++i) {
      found.clear();
      double total = 0;
      forElements(args[0], i, [&](size_t at) {
        total += 1;
        const int32_t word =
            tokens.isNull(at) ? TextInterner::kAbsent : vocabulary->find(tokens.text(at));
        if (word != TextInterner::kAbsent) found.push(word);
      });
      std::ranges::sort(found);
      for (const int32_t* run = found.begin(); run != found.end();) {
        const int32_t* end = std::upper_bound(run, std::as_const(found).end(), *run);
        const auto count = static_cast<double>(end - run);
        if (count >= (minTF >= 1 ? minTF : minTF * total)) {
          built.add(static_cast<size_t>(*run), binary ? 1 : count);
        }
        run = end;
      }
      built.endRow(vocabulary->size());
    }
    return built.finish();
  };
}

}  // namespace

void registerTextFunctions() {
  registerFunction("ml.tokenize", {prepareTokenize});
  registerFunction("ml.dropWords", {prepareDropWords});
  registerFunction("ml.countWords", {prepareCountWords});
}

}  // namespace tindra::ml
