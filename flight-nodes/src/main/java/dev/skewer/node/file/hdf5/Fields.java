package dev.skewer.node.file.hdf5;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.file.Limits;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;

/** Reads the fields of one of HDF5's structures in turn. All are little-endian. */
final class Fields {
  /** The address of something that does not exist, and the length of an unlimited dimension. */
  static final long NONE = -1;

  private final ByteBuffer bytes;
  private final Hdf5File file;

  Fields(byte[] bytes, Hdf5File file) {
    this.bytes = ByteBuffer.wrap(bytes);
    this.file = file;
  }

  long number(int size) {
    long value = 0;
    for (int i = 0; i < size; i++) {
      value |= (bytes.get() & 0xffL) << (8 * i);
    }
    return value;
  }

  /** A number that must fit an int. */
  int small(int size) {
    return Limits.check(number(size), Integer.MAX_VALUE, "as a count");
  }

  long address() {
    return orNone(file.addressBytes());
  }

  long length() {
    return orNone(file.lengthBytes());
  }

  private long orNone(int size) {
    long value = number(size);
    return value == -1L >>> (64 - 8 * size) ? NONE : value;
  }

  @CanIgnoreReturnValue
  Fields skip(long count) {
    bytes.position(Math.toIntExact(bytes.position() + count));
    return this;
  }

  byte[] take(long count) {
    if (count < 0 || count > bytes.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] taken = new byte[(int) count];
    bytes.get(taken);
    return taken;
  }

  Fields part(long count) {
    return new Fields(take(count), file);
  }

  /** A text that ends with a zero byte, and is padded to a multiple of {@code alignment}. */
  String name(int alignment) {
    int length = 0;
    while (bytes.get(bytes.position() + length) != 0) {
      length++;
    }
    String name = new String(take(length), UTF_8);
    skip(Math.min(remaining(), alignment - length % alignment));
    return name;
  }

  int position() {
    return bytes.position();
  }

  int remaining() {
    return bytes.remaining();
  }
}
