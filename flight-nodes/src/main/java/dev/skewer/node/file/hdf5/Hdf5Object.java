package dev.skewer.node.file.hdf5;

import com.google.common.base.Preconditions;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** A group or a dataset, as the messages of its header describe it. */
public final class Hdf5Object {
  /** The kinds of message that are read, with the numbers that they have in a file. */
  enum Kind {
    DATASPACE(1),
    LINK_INFO(2),
    DATATYPE(3),
    OLD_FILL(4),
    FILL(5),
    LINK(6),
    EXTERNAL_FILES(7),
    LAYOUT(8),
    FILTERS(11),
    ATTRIBUTE(12),
    CONTINUATION(16),
    SYMBOL_TABLE(17),
    ATTRIBUTE_INFO(21);

    final int number;

    Kind(int number) {
      this.number = number;
    }
  }

  /** Among a message's flags: it only says where the real one is. */
  private static final int SHARED = 2;

  private record Message(int type, int flags, byte[] body) {}

  private final Hdf5File file;
  private final long address;
  private final List<Message> messages = new ArrayList<>();

  Hdf5Object(Hdf5File file, long address) throws IOException {
    this.file = file;
    this.address = address;
    Fields start = file.at(address, 6, "");
    boolean old = start.small(1) == 1;
    int flags = old ? 0 : start.skip(4).small(1);
    if (old) {
      readMessages(file.at(address + 16, file.at(address + 8, 4, "").number(4), ""), true, flags);
    } else {
      int before = 6 + ((flags & 32) != 0 ? 16 : 0) + ((flags & 16) != 0 ? 4 : 0);
      int sizeBytes = 1 << (flags & 3);
      long size = file.at(address + before, sizeBytes, "").number(sizeBytes);
      readMessages(
          file.checked(address, before + sizeBytes + size, "OHDR").skip(before + sizeBytes - 4),
          false,
          flags);
    }
  }

  /** The header may go on in further blocks, which are read at the place where they are named. */
  private void readMessages(Fields first, boolean old, int headerFlags) throws IOException {
    int headBytes = old ? 8 : 4 + (headerFlags & 4) / 2;
    Deque<Fields> blocks = new ArrayDeque<>(List.of(first));
    Set<Long> seen = new HashSet<>();
    while (!blocks.isEmpty()) {
      if (blocks.element().remaining() < headBytes) {
        blocks.remove();
        continue;
      }
      Fields head = blocks.element().part(headBytes);
      int type = head.small(old ? 2 : 1);
      byte[] body = blocks.element().take(head.small(2));
      messages.add(new Message(type, head.small(1), body));
      if (type == Kind.CONTINUATION.number) {
        Fields place = new Fields(body, file);
        long next = place.address();
        Preconditions.checkArgument(seen.add(next), "a header runs in a circle");
        blocks.push(
            old
                ? file.at(next, place.length(), "")
                : file.checked(next, place.length() - 4, "OCHK"));
      }
    }
  }

  Hdf5File file() {
    return file;
  }

  public long address() {
    return address;
  }

  public boolean isDataset() {
    return messages.stream().anyMatch(message -> message.type == Kind.LAYOUT.number);
  }

  List<Fields> all(Kind kind) throws IOException {
    List<Fields> found = new ArrayList<>();
    for (Message message : messages) {
      if (message.type == kind.number) {
        found.add(resolved(new Fields(message.body, file), (message.flags & SHARED) != 0, kind));
      }
    }
    return found;
  }

  Optional<Fields> first(Kind kind) throws IOException {
    return all(kind).stream().findFirst();
  }

  /** A shared message, such as a named type, lies in another object's header. */
  Fields resolved(Fields message, boolean shared, Kind kind) throws IOException {
    if (!shared) {
      return message;
    }
    int version = message.small(1);
    if (message.small(1) == 1 && version == 3) {
      throw Hdf5File.unsupported("a table of shared messages");
    }
    Hdf5Object owner =
        new Hdf5Object(file, message.skip(version == 1 ? 6L + file.lengthBytes() : 0).address());
    return new Fields(
        owner.messages.stream()
            .filter(own -> own.type == kind.number && (own.flags & SHARED) == 0)
            .findFirst()
            .orElseThrow()
            .body,
        file);
  }

  /**
   * Each as a text, as a list of numbers or, if it refers to objects, as the address of the first
   * that each of its values names.
   */
  public Map<String, Object> attributes() throws IOException {
    List<Fields> stored = all(Kind.ATTRIBUTE);
    for (Fields info : all(Kind.ATTRIBUTE_INFO)) {
      long heapAddress = info.skip((info.skip(1).small(1) & 1) * 2L).address();
      if (heapAddress != Fields.NONE) {
        FractalHeap heap = new FractalHeap(file, heapAddress);
        for (Fields listed : BTrees.recordsOfVersion2(file, info.address())) {
          Fields id = listed.part(8);
          if ((listed.small(1) & SHARED) != 0) {
            throw Hdf5File.unsupported("a table of shared messages");
          }
          stored.add(heap.get(id));
        }
      }
    }
    Map<String, Object> attributes = new HashMap<>();
    for (Fields attribute : stored) {
      Attributes.read(attribute, this, attributes);
    }
    return attributes;
  }

  /** What a group holds, by name. Soft and external links are left out. */
  public Map<String, Hdf5Object> children() throws IOException {
    Map<String, Hdf5Object> children = new LinkedHashMap<>();
    for (Map.Entry<String, Long> link : Links.of(this).entrySet()) {
      children.put(link.getKey(), new Hdf5Object(file, link.getValue()));
    }
    return children;
  }
}
