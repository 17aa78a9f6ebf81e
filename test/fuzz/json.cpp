#include <cstdlib>

#include "harness.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using tindra::Value;
  setenv("TINDRA_TEXT_RANGE_BYTES", size % 4 < 2 ? "40" : "", 1);
  tindra::fuzz::readEverything({data, size}, "json",
                               Value::Object{{"onBadRow", size % 2 == 0 ? "skip" : "error"}});
  return 0;
}
