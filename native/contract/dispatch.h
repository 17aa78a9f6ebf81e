#pragma once

#include "contract/codec.h"
#include "contract/command.h"

namespace tindra::contract {

template <class Answer, class Request>
Value decodeAndRun(Answer (*run)(Query&, const Request&), Query& query, const Value& given) {
  Request request{};
  decode(given, request);
  if constexpr (std::is_void_v<Answer>) {
    run(query, request);
    return {};
  } else {
    return encode(run(query, request));
  }
}

/// The Command for a function that the contract declares.
template <auto Run>
Value dispatch(Query& query, const Value& request) {
  return decodeAndRun(Run, query, request);
}

}  // namespace tindra::contract
