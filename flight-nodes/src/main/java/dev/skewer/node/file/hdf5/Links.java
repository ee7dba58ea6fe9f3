package dev.skewer.node.file.hdf5;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;

/** Finds the hard links of a group, in any of the three ways in which HDF5 keeps them. */
final class Links {
  private static final int SOFT_LINK = 2;

  private Links() {}

  /** The address of each child, by name. */
  static Map<String, Long> of(Hdf5Object group) throws IOException {
    Hdf5File file = group.file();
    Map<String, Long> links = new LinkedHashMap<>();
    for (Fields table : group.all(Hdf5Object.Kind.SYMBOL_TABLE)) {
      addSymbols(file, table.address(), table.address(), links);
    }
    group.all(Hdf5Object.Kind.LINK).forEach(link -> add(link, links));
    for (Fields info : group.all(Hdf5Object.Kind.LINK_INFO)) {
      long heapAddress = info.skip((info.skip(1).small(1) & 1) * 8L).address();
      if (heapAddress != Fields.NONE) {
        FractalHeap heap = new FractalHeap(file, heapAddress);
        for (Fields listed : BTrees.recordsOfVersion2(file, info.address())) {
          add(heap.get(listed.skip(4)), links);
        }
      }
    }
    return links;
  }

  private static void add(Fields link, Map<String, Long> links) {
    int flags = link.skip(1).small(1);
    boolean hard = (flags & 8) == 0 || link.small(1) == 0;
    link.skip(((flags & 4) != 0 ? 8L : 0L) + ((flags & 16) != 0 ? 1 : 0));
    String name = new String(link.take(link.number(1 << (flags & 3))), UTF_8);
    if (hard) {
      links.put(name, link.address());
    }
  }

  private static void addSymbols(Hdf5File file, long tree, long heap, Map<String, Long> links)
      throws IOException {
    Fields head = file.at(heap, 8 + 2L * file.lengthBytes() + file.addressBytes(), "HEAP").skip(4);
    long size = head.length();
    byte[] names = file.bytes(head.skip(file.lengthBytes()).address(), size);
    int entryBytes = file.lengthBytes() + file.addressBytes() + 24;
    BTrees.visitVersion1(
        file,
        tree,
        file.lengthBytes(),
        (key, node) -> {
          int count = file.at(node, 8, "SNOD").skip(2).small(2);
          Fields entries = file.at(node + 8, (long) count * entryBytes, "");
          for (int i = 0; i < count; i++) {
            Fields entry = entries.part(entryBytes);
            String name = new Fields(names, file).skip(entry.length()).name(1);
            long address = entry.address();
            if (entry.number(4) != SOFT_LINK) {
              links.put(name, address);
            }
          }
        });
  }
}
