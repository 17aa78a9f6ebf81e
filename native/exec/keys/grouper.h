#pragma once

#include "exec/keys/key_layout.h"
#include "exec/keys/text_codes.h"

namespace tindra {

using GroupId = uint32_t;

/// Numbers the distinct keys that it is shown from 0, in order of first sight. Nulls are a key like
/// any other. One thread uses one grouper.
class Grouper {
 public:
  explicit Grouper(const Types& keyTypes);

  size_t size() const { return groupWords_.size() / layout_.words(); }
  /// Whether keys only index an array, which stays fast however many groups there are.
  bool hashesNothing() const;
  size_t byteSize() const;

  /// Spares the hash table from growing in steps.
  void expect(size_t groups) { expectedGroups_ = groups; }
  void assign(std::span<const Column> given, size_t rows, Array<GroupId>& groups);
  /// The keys of all groups, in order. Ends the grouper's life.
  std::vector<Column> finish();

 private:
  /// While all of a text key's rows share one dictionary of distinct entries, its codes serve as
  /// they are. The first row that does not moves the key to an interner.
  struct TextKey {
    std::shared_ptr<const Dictionary> adopted;
    std::optional<TextInterner> interner;
    TextTranslator translator;
  };
  struct Slot {
    uint32_t tag;
    GroupId group;
  };

  IntegerKeys integersOf(size_t key, const Column& column);
  void moveToInterner(size_t key);
  std::vector<Column> unpackGroups() const;
  void repack(const std::vector<Column>& groupKeys, std::span<const IntegerKeys> incoming);
  bool isDirect() const { return !direct_.empty(); }
  bool shouldBeDirect() const;
  void rebuildIndex(size_t expectedGroups);
  void assignDirectly(GroupId* groups);
  template <bool OneWord>
  void assignByHash(GroupId* groups);

  Types keyTypes_;
  /// With wide keys split. All that follows goes by these.
  Types types_;
  std::vector<TextKey> textKeys_;
  std::vector<KeyRange> ranges_;
  KeyLayout layout_;
  size_t rowsSeen_ = 0;
  size_t expectedGroups_ = 0;
  PackedKeys packed_;
  /// The packed key of each group, with a group's words side by side.
  Array<uint64_t> groupWords_;
  Array<GroupId> direct_;
  Array<Slot> slots_;
};

}  // namespace tindra
