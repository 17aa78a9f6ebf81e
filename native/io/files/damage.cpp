#include "io/files/damage.h"

namespace tindra::io {

void failDamaged(const char* problem) {
  throw UnplacedError("MALFORMED_FILE",
                      std::string(problem) + ". The file is damaged: copy or write it again.");
}

void failLimit(const std::string& problem) {
  throw UnplacedError("LIMIT_EXCEEDED",
                      problem + ". If the file is not damaged, write it again within that limit.");
}

void requireShallow(size_t depth) {
  if (depth > kMostNesting) failLimit("values nest more than 64 deep");
}

void atPlace(FunctionRef<std::string()> place, FunctionRef<void()> body) {
  try {
    body();
  } catch (const UnplacedError& error) {
    throw Error(error.code(), place() + ": " + error.what());
  }
}

}  // namespace tindra::io
