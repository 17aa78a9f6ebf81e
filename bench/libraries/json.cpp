// Checks JSON Lines and visits the text of every key and value, as type inference does. Arguments
// are pairs of a label and a path.
#include <simdjson.h>

#include "core/memory_budget.h"
#include "io/json/records.h"
#include "io/json/tape.h"
#include "io/text/utf8.h"
#include "timing.h"

namespace {

namespace json = tindra::io::json;
namespace ondemand = simdjson::ondemand;

/// Both sides count one for each value, and the bytes of strings and keys.
size_t ours(std::string_view text) {
  if (!tindra::io::isUtf8(text)) std::abort();
  size_t checksum = 0;
  json::Tape tape;
  for (std::string_view record; !(record = json::takeRecord(text, true)).empty();) {
    if (!tape.parse(record)) std::abort();
    for (size_t i = 0; i < tape[0].next; ++i) {
      checksum += 1 + (tape[i].kind == json::Kind::String ? tape.textOf(tape[i]).size() : 0);
    }
  }
  return checksum;
}

size_t visit(ondemand::value value) {
  size_t checksum = 1;
  switch (value.type()) {
    case ondemand::json_type::object:
      for (auto field : value.get_object()) {
        checksum += 1 + field.unescaped_key().value().size();
        checksum += visit(field.value());
      }
      return checksum;
    case ondemand::json_type::array:
      for (auto item : value.get_array()) checksum += visit(item.value());
      return checksum;
    case ondemand::json_type::string: return 1 + value.get_string().value().size();
    // This is in simdjson's favour: unlike the tape, it does not check the digits.
    default: return !value.raw_json_token().empty();
  }
}

size_t theirs(const simdjson::padded_string& text) {
  size_t checksum = 0;
  ondemand::parser parser;
  ondemand::document_stream records = parser.iterate_many(text);
  for (auto record : records) checksum += visit(record.get_value());
  return checksum;
}

}  // namespace

int main(int count, char** arguments) {
  const tindra::BudgetScope scope(std::make_shared<tindra::MemoryBudget>(SIZE_MAX));
  for (int i = 1; i < count; i += 2) {
    const simdjson::padded_string text(bench::readFile(arguments[i + 1]));
    bench::compare(
        arguments[i], [&] { return ours(text); }, [&] { return theirs(text); });
  }
}
