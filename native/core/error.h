#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace tindra {

/// Reaches JavaScript as a TindraError with the same code (see lib/support/errors.ts).
class Error : public std::runtime_error {
 public:
  /// `code` must be a string literal.
  Error(const char* code, const std::string& message) : std::runtime_error(message), code_(code) {}
  const char* code() const noexcept { return code_; }

 private:
  const char* code_;
};

/// For states that the TypeScript layer should have made impossible.
[[noreturn]] inline void failInternally(const std::string& what) {
  throw Error("INTERNAL", "Internal error: " + what + ". Please report this as a bug.");
}

}  // namespace tindra
