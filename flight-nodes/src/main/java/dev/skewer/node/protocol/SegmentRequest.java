package dev.skewer.node.protocol;

/** A request about whole segment files. Bytes may come with it, and its answer is bytes. */
public sealed interface SegmentRequest {
  /** Asks for the names of all the node's segments, as an array. */
  record Inventory() implements SegmentRequest {}

  /** Fails unless the segment is there and sound. */
  record Verify(String segment) implements SegmentRequest {}

  /** Asks for the next part of the file. */
  record Read(String segment, long offset) implements SegmentRequest {}

  /** Brings the next part of a file, which is called {@code draft} until it is whole. */
  record Receive(String segment, String draft, long offset) implements SegmentRequest {}

  /** Has the node give another a copy. */
  record Send(String segment, NodeAddress to) implements SegmentRequest {}
}
