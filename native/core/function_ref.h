#pragma once

#include <memory>
#include <type_traits>
#include <utility>

namespace tindra {

template <class Signature>
class FunctionRef;

/// A callable that is borrowed for the length of a call. It never allocates.
template <class Result, class... Args>
class FunctionRef<Result(Args...)> {
 public:
  template <class F, class = std::enable_if_t<!std::is_same_v<std::remove_cvref_t<F>, FunctionRef>>>
  FunctionRef(const F& callable)
      : target_(std::addressof(callable)), invoke_([](const void* target, Args... args) -> Result {
          return (*static_cast<const F*>(target))(std::forward<Args>(args)...);
        }) {}

  Result operator()(Args... args) const { return invoke_(target_, std::forward<Args>(args)...); }

 private:
  const void* target_;
  Result (*invoke_)(const void*, Args...);
};

}  // namespace tindra
