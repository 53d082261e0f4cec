package compiler

func (c *compilation) compileSources() {
	for _, source := range c.network.Sources {
		if declared := c.sources[source.Name].declared; !declared.Invalid {
			source.Traffic = c.traffic(declared.Traffic)
			source.Scale, source.Copies, source.PacketSize = declared.Scale, declared.Copies, declared.PacketSize
		}
	}
}
