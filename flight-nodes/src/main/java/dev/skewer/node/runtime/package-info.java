/** What all running work shares: memory budgets, cancellation and threads. */
package dev.skewer.node.runtime;
