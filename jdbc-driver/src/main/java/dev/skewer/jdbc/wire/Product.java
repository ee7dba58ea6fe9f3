package dev.skewer.jdbc.wire;

/** The name and version that drivers, servers and commands give. */
public final class Product {
  public static final String NAME = "Skewer";
  public static final int MAJOR_VERSION = 0;
  public static final int MINOR_VERSION = 1;
  public static final String VERSION = MAJOR_VERSION + "." + MINOR_VERSION;

  private Product() {}
}
