package dev.skewer.node.file.hdf5;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Joiner;
import com.google.common.math.LongMath;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.Element;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/** Reads the value of an attribute. */
final class Attributes {
  private Attributes() {}

  /** Adds it to the map, unless it has no value or one of a type that Skewer lacks. */
  static void read(Fields in, Hdf5Object owner, Map<String, Object> attributes) throws IOException {
    int version = in.small(1);
    int shared = in.small(1) & (version == 1 ? 0 : 3);
    IntUnaryOperator padded = size -> version == 1 ? (size + 7) & ~7 : size;
    Fields sizes = in.part(version == 3 ? 7 : 6);
    String name = in.part(padded.applyAsInt(sizes.small(2))).name(1);
    Datatype type =
        Datatype.read(
            owner.resolved(
                in.part(padded.applyAsInt(sizes.small(2))),
                (shared & 1) != 0,
                Hdf5Object.Kind.DATATYPE),
            0);
    Dataspace space =
        Dataspace.read(
            owner.resolved(
                in.part(padded.applyAsInt(sizes.small(2))),
                (shared & 2) != 0,
                Hdf5Object.Kind.DATASPACE));
    Element element = type.element();
    if (element == null && !type.what().equals(Datatype.REFERENCES)) {
      return;
    }
    byte[] bytes =
        in.take(
            Arrays.stream(space.shape())
                .asLongStream()
                .reduce(type.size(), LongMath::saturatedMultiply));
    List<Object> values = new ArrayList<>();
    for (int at = 0; at < bytes.length; at += element == null ? type.size() : element.size()) {
      values.add(value(bytes, at, element, owner.file()));
    }
    if (!values.isEmpty()) {
      attributes.put(
          name, element != null && element.isText() ? Joiner.on(' ').join(values) : values);
    }
  }

  private static Object value(byte[] bytes, int at, @Nullable Element element, Hdf5File file)
      throws IOException {
    if (element == null) {
      Fields references = new Fields(file.varying(bytes, at), file);
      return references.remaining() == 0 ? Fields.NONE : references.address();
    } else if (element.kind() == Element.Kind.VARYING_TEXT) {
      return new String(file.varying(bytes, at), UTF_8);
    }
    ByteBuffer buffer = ByteBuffer.wrap(bytes).order(element.order());
    if (element.isText()) {
      return element.text(buffer, at);
    }
    return element.kind() == Element.Kind.FLOAT
        ? Values.ofDouble(element.floating(buffer, at), element.type())
        : Long.valueOf(element.integer(buffer, at));
  }
}
