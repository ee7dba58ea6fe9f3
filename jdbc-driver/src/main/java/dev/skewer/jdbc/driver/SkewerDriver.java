package dev.skewer.jdbc.driver;

import dev.skewer.jdbc.client.BackendDriver;
import dev.skewer.jdbc.wire.Backend;
import dev.skewer.node.error.SqlState;
import java.util.Properties;

/**
 * The driver for {@code jdbc:skewer://HOST:PORT} and, unless it comes from the thin jar, for {@code
 * jdbc:skewer:[DIR][;nodes=N][;node=HOST:PORT]...[;memory=SIZE]}.
 */
public final class SkewerDriver extends BackendDriver {
  static {
    new SkewerDriver().register();
  }

  @Override
  protected Backend openEmbedded(String url, Properties info) {
    if (SkewerDriver.class.getResource("LocalBackend.class") == null) {
      throw SqlState.NOT_SUPPORTED.error(
          "this is the thin driver, for jdbc:skewer://HOST:PORT; an embedded database needs skewer.jar");
    }
    return LocalBackend.open(url, info);
  }
}
