#include "harness.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  for (const bool exactDecimals : {false, true}) {
    tindra::fuzz::readEverything({data, size}, {.format = tindra::contract::ArrowReadOptions{},
                                                .exactDecimals = exactDecimals});
  }
  return 0;
}
