/** The one exception that users see, and the codes and hints it carries. */
package dev.skewer.node.error;
