package dev.skewer.node.file.hdf5;

import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The type of a dataset's or an attribute's values.
 *
 * @param size the bytes of one value
 * @param element how each of its single values is stored; null for a compound, and for what Skewer
 *     lacks
 * @param shape if each value is an array, or a complex number, its lengths
 * @param what the kind of type, for messages
 */
public record Datatype(
    int size, @Nullable Element element, List<Integer> shape, List<Member> members, String what) {
  /** The {@link #what} of a list of references to other objects. */
  static final String REFERENCES = "a list of references";

  private static final int MAX_DEPTH = 16;

  /** A part of a compound, which starts at this byte of it. */
  public record Member(String name, int offset, Datatype type) {}

  private static Datatype of(int size, @Nullable Element element, String what) {
    return new Datatype(size, element, List.of(), List.of(), what);
  }

  /** Moves past the type's description. */
  static Datatype read(Fields in, int depth) {
    Limits.check(depth, MAX_DEPTH, "nested types");
    int first = in.small(1);
    int version = first >> 4;
    int flags = in.small(3);
    int size = in.small(4);
    ByteOrder order = (flags & 1) == 0 ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN;
    return switch (first & 15) {
      case 0, 4 -> {
        boolean whole = in.skip(2).small(2) == 8L * size && Set.of(1, 2, 4, 8).contains(size);
        yield of(
            size,
            whole
                ? new Element(
                    (flags & 8) == 0 ? Element.Kind.UNSIGNED : Element.Kind.SIGNED, size, order)
                : null,
            "an integer of an unusual width");
      }
      case 1 -> {
        Fields layout = in.part(12);
        List<Integer> bits = List.of(size, layout.skip(5).small(1), layout.skip(1).small(1));
        boolean usual =
            Set.of(List.of(2, 5, 10), List.of(4, 8, 23), List.of(8, 11, 52)).contains(bits)
                && (flags & 64) == 0;
        yield of(
            size,
            usual ? new Element(Element.Kind.FLOAT, size, order) : null,
            "a floating-point number of an unusual form");
      }
      case 2 -> {
        in.skip(2);
        yield of(size, null, "HDF5's own time");
      }
      case 3 -> of(size, Element.bigEndian(Element.Kind.TEXT, size), "text");
      case 5 -> {
        in.skip(flags & 0xff);
        yield of(size, null, "opaque");
      }
      case 6 -> compound(in, version, flags & 0xffff, size, depth);
      case 7 -> of(size, null, "a reference");
      case 8 -> enumeration(in, version, flags & 0xffff, depth);
      case 9 -> {
        boolean ofReferences = read(in, depth + 1).what.equals("a reference");
        yield of(
            size,
            (flags & 15) == 1 ? Element.bigEndian(Element.Kind.VARYING_TEXT, size) : null,
            ofReferences ? REFERENCES : "of varying length");
      }
      case 10 -> {
        int rank = in.small(1);
        List<Integer> lengths = lengths(in.skip(version < 3 ? 3 : 0), rank);
        yield read(in.skip(version < 3 ? 4L * rank : 0), depth + 1).repeated(lengths);
      }
      case 11 -> read(in, depth + 1).repeated(List.of(2));
      default -> throw Hdf5File.unsupported("the class of types " + (first & 15));
    };
  }

  private static List<Integer> lengths(Fields in, int rank) {
    return IntStream.range(0, rank).mapToObj(d -> in.small(4)).toList();
  }

  private Datatype repeated(List<Integer> lengths) {
    return lengths.isEmpty()
        ? this
        : new Datatype(
            lengths.stream().reduce(size, Math::multiplyExact),
            element,
            Stream.concat(lengths.stream(), shape.stream()).toList(),
            List.of(),
            what);
  }

  private static Datatype compound(Fields in, int version, int count, int size, int depth) {
    List<Member> members = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String name = in.name(version < 3 ? 8 : 1);
      int offset = in.small(version < 3 ? 4 : BTrees.bytesFor(size));
      Fields array = in.part(version == 1 ? 28 : 0);
      int rank = version == 1 ? array.small(1) : 0;
      Datatype type =
          read(in, depth + 1).repeated(rank == 0 ? List.of() : lengths(array.skip(11), rank));
      Objects.checkFromIndexSize(offset, type.size, size);
      members.add(new Member(name, offset, type));
    }
    return new Datatype(size, null, List.of(), members, "a compound");
  }

  /** Its numbers are read, not its names. h5py writes a boolean as one. */
  private static Datatype enumeration(Fields in, int version, int count, int depth) {
    Datatype base = read(in, depth + 1);
    List<String> names =
        IntStream.range(0, count).mapToObj(i -> in.name(version < 3 ? 8 : 1)).toList();
    in.skip((long) count * base.size);
    return base.size == 1 && Set.copyOf(names).equals(Set.of("FALSE", "TRUE"))
        ? of(1, Element.bigEndian(Element.Kind.BOOLEAN, 1), "a boolean")
        : base;
  }
}
