package dev.skewer.adapter.sql.settings;

/** The values of {@code skew_examination}: how an engine's rows in each join unit are counted. */
public enum SkewExamination {
  /** Exactly, by reading every key. */
  SCAN,
  /** The keys are judged from a sample of a few thousand rows. */
  SAMPLE,
  /** From the histogram and hot values that the engine keeps; by a sample where it has none. */
  STATISTICS
}
