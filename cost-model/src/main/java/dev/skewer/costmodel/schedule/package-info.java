/** The open-shop schedule of Rödiger et al.: when each transfer of a shuffle takes place. */
package dev.skewer.costmodel.schedule;
