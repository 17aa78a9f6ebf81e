#include "io/files/decode_error.h"

namespace tindra::io {

void failDamaged(const char* problem) {
  throw DecodeError("MALFORMED_FILE",
                    std::string(problem) + ". The file is damaged: copy or write it again.");
}

void failLimit(const std::string& problem) {
  throw DecodeError("LIMIT_EXCEEDED",
                    problem + ". If the file is not damaged, write it again within that limit.");
}

void failTooDeep() { failLimit("values nest more than 64 deep"); }

void withContext(FunctionRef<std::string()> place, FunctionRef<void()> body) {
  try {
    body();
  } catch (const DecodeError& error) {
    throw Error(error.code(), place() + ": " + error.what());
  }
}

}  // namespace tindra::io
