#pragma once

#include <string>

#include "core/error.h"
#include "core/function_ref.h"

namespace tindra::io {

/// The deepest that lists, structs and JSON values may nest.
inline constexpr size_t kMaxNesting = 64;
/// The most columns that a file may have, counting those within structs.
inline constexpr size_t kMaxColumns = 100'000;

/// An error from code that does not know which file or column it is working on.
class DecodeError : public Error {
 public:
  using Error::Error;
};

/// `problem` is a clause, such as "a page is cut short".
[[noreturn]] void failDamaged(const char* problem);
inline void require(bool condition, const char* problem) {
  if (!condition) [[unlikely]] {
    failDamaged(problem);
  }
}
[[noreturn]] void failLimit(const std::string& problem);
[[noreturn]] void failTooDeep();
inline void requireShallow(size_t depth) {
  if (depth > kMaxNesting) [[unlikely]] {
    failTooDeep();
  }
}

/// Runs `body`, and starts the message of any DecodeError from it with `place()`.
void withContext(FunctionRef<std::string()> place, FunctionRef<void()> body);

}  // namespace tindra::io
