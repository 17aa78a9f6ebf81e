#include <napi.h>

#include <mutex>
#include <optional>
#include <unordered_map>
#include <utility>

#include "binding/convert.h"
#include "binding/drivers.h"
#include "binding/mailbox.h"
#include "contract/command.h"
#include "core/allocator.h"
#include "core/cpu.h"
#include "core/thread_pool.h"
#include "exec/commands.h"
#include "exec/profile.h"
#include "exec/registry.h"
#include "ml/commands.h"

namespace tindra {
namespace {

template <class T>
struct Held : Handle {
  explicit Held(std::shared_ptr<T> object) : held(std::move(object)) {}
  std::shared_ptr<T> held;
};

Settings settingsOf(const contract::SessionSettings& given) {
  const auto& [changes, offsets] = given.zone;
  return {.threads = given.threads,
          .memoryLimit = given.memoryLimit,
          .batchRows = given.batchRows,
          .tempDir = given.tempDir,
          .timeZone = {std::vector<int64_t>(changes.begin(), changes.end()),
                       std::vector<int64_t>(offsets.begin(), offsets.end())},
          .forceSpill = given.forceSpill};
}

contract::Command commandNamed(const std::string& name) {
  const contract::Command command = contract::findCommand(name);
  if (command == nullptr) failInternally("the engine has nothing named " + name);
  return command;
}

/// One command. All that its answer needs to get back to JavaScript is allocated before it starts.
struct Task {
  void run(contract::Command command, Query& query) noexcept {
    const BudgetScope scope(query.budget());
    try {
      // The request is dropped before JavaScript hears the answer.
      const Value given = std::exchange(request, {});
      query.checkCancelled();
      std::optional<Profile> profile;
      if (isProfiled) profile.emplace();
      Value answer = command(query, given);
      if (profile) outcome.operators = profile->report();
      outcome.answer = std::move(answer);
    } catch (...) {
      failure = std::current_exception();
    }
    warnings = query.takeWarnings();
  }

  contract::Outcome takeOutcome() {
    for (const Warning& warning : warnings) {
      outcome.warnings.push_back({.code = warning.code, .message = warning.message});
    }
    try {
      if (failure) std::rethrow_exception(failure);
    } catch (...) {
      outcome.error = describeCurrentException();
    }
    return std::exchange(outcome, {});
  }

  Value request;
  bool isProfiled = false;
  contract::Outcome outcome;
  std::exception_ptr failure;
  std::vector<Warning> warnings;
};

}  // namespace

/// The addon's state in one JavaScript environment. lib/engine/local/addon.ts declares its methods.
class Addon : public Napi::Addon<Addon> {
 public:
  Addon(Napi::Env env, Napi::Object exports) : mailbox_(Mailbox::open(env)) {
    static std::once_flag registered;
    std::call_once(registered, [] {
      registerExec();
      registerMl();
    });
    DefineAddon(exports,
                {method<&Addon::openSession>("openSession"), method<&Addon::start>("start"),
                 method<&Addon::runNow>("runNow"), method<&Addon::cancel>("cancel"),
                 method<&Addon::progress>("progress"), method<&Addon::release>("release"),
                 method<&Addon::memory>("memory"), method<&Addon::trim>("trim"),
                 InstanceValue("instructionSet", toJs(env, std::string(instructionSetName())))});
    // Queries may be reading JavaScript's memory, so they end before the environment does.
    env.AddCleanupHook([drivers = drivers_] { drivers->reset(); });
  }

 private:
  using Args = const Napi::CallbackInfo&;

  static Napi::Value answerOf(Napi::Env env, const Value& value) { return toJs(env, value); }
  static Napi::Value answerOf(Napi::Env, Napi::Value value) { return value; }

  template <auto Method>
  Napi::Value guarded(Args args) {
    try {
      return answerOf(args.Env(), (this->*Method)(args));
    } catch (const Napi::Error&) {
      throw;
    } catch (...) {
      throw Napi::Error(args.Env(), toJs(args.Env(), encode(describeCurrentException())));
    }
  }

  template <auto Method>
  static PropertyDescriptor method(const char* name) {
    return InstanceMethod<&Addon::guarded<Method>>(name);
  }

  template <class T>
  std::shared_ptr<T> heldBy(Napi::Value handle) {
    return contract::AnyHandle(fromJs(handle, mailbox_).anyHandle()).as<Held<T>>()->held;
  }

  Value openSession(Args args) {
    const auto given = contract::decodeAs<contract::SessionSettings>(fromJs(args[0], mailbox_));
    auto session = std::make_shared<Session>(settingsOf(given));
    return std::make_shared<Held<Session>>(std::move(session));
  }

  Napi::Value start(Args args) {
    auto query = std::make_shared<Query>(heldBy<Session>(args[0]));
    const contract::Command command = commandNamed(args[1].As<Napi::String>());
    const BudgetScope scope(query->budget());
    const auto task = std::make_shared<Task>(
        Task{.request = fromJs(args[2], mailbox_), .isProfiled = args[3].ToBoolean()});
    const uint64_t ticket = ++lastTicket_;
    const auto reply =
        std::make_shared<std::unique_ptr<Mailbox::Letter>>(std::make_unique<Mailbox::Letter>(
            [this, ticket, task](Napi::Env env) { finish(env, ticket, *task); }));
    // Made first: were it to fail later, the command would run with nobody to free its answer.
    const Napi::Value handle = toJs(args.Env(), std::make_shared<Held<Query>>(query));
    callbacks_.emplace(ticket, Napi::Persistent(args[4].As<Napi::Function>()));
    try {
      (*drivers_)->start(query, [mailbox = mailbox_, query, command, task, reply] {
        task->run(command, *query);
        mailbox->post(std::move(*reply));
      });
    } catch (...) {
      callbacks_.erase(ticket);
      releaseHandle(handle);
      throw;
    }
    if (callbacks_.size() == 1) mailbox_->keepAlive(args.Env(), true);
    return handle;
  }

  Value runNow(Args args) {
    const auto query = std::make_shared<Query>(heldBy<Session>(args[0]));
    const BudgetScope scope(query->budget());
    const WorkerScope alone(0);
    Task task{.request = fromJs(args[2], mailbox_)};
    task.run(commandNamed(args[1].As<Napi::String>()), *query);
    return encode(task.takeOutcome());
  }

  void finish(Napi::Env env, uint64_t ticket, Task& task) {
    const auto entry = callbacks_.extract(ticket);
    if (callbacks_.empty()) mailbox_->keepAlive(env, false);
    Napi::Value answer;
    try {
      answer = toJs(env, encode(task.takeOutcome()));
    } catch (...) {
      answer = toJs(env, encode(contract::Outcome{.error = describeCurrentException()}));
    }
    entry.mapped().Call({answer});
  }

  Value cancel(Args args) {
    heldBy<Query>(args[0])->cancel();
    return {};
  }

  Value progress(Args args) {
    const Progress now = heldBy<Query>(args[0])->progress();
    return encode(
        contract::QueryProgress{.stage = now.stage, .done = now.done, .total = now.total});
  }

  Value release(Args args) {
    releaseHandle(args[0]);
    return {};
  }

  Value memory(Args args) { return heldBy<Session>(args[0])->budget()->used(); }

  Value trim(Args) {
    allocator::trim(0);
    return {};
  }

  std::shared_ptr<Mailbox> mailbox_;
  std::shared_ptr<std::optional<Drivers>> drivers_ =
      std::make_shared<std::optional<Drivers>>(std::in_place);
  std::unordered_map<uint64_t, Napi::FunctionReference> callbacks_;
  uint64_t lastTicket_ = 0;
};

}  // namespace tindra

using tindra::Addon;
NODE_API_ADDON(Addon)
