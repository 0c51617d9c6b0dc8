//! The ports and lumped elements of a problem together: their profiles, and the voltages that are measured.

use super::{Band, Port, Problem};
use crate::error::Result;
use crate::mesh::Side;

impl Problem {
    /// Finds the profiles of the ports and the lumped elements, for the present order.
    pub fn solve_ports(&mut self, band: Band) -> Result<()> {
        let (mut ports, mut lumped) = (self.ports.clone(), self.lumped.clone());
        for (port, number) in ports.iter_mut().zip(1..) {
            port.solve(self.matter(), self.order, band).map_err(|error| error.within(format_args!("port {number}")))?;
        }
        for (element, number) in lumped.iter_mut().zip(1..) {
            element
                .sheet
                .solve(self.matter(), self.order, band)
                .map_err(|error| error.within(format_args!("lumped element {number}")))?;
        }
        (self.ports, self.lumped) = (ports, lumped);
        Ok(())
    }

    /// The sides of all ports and lumped elements.
    pub fn sheets(&self) -> impl Iterator<Item = Side> {
        self.ports.iter().chain(self.lumped.iter().map(|element| &element.sheet)).flat_map(|port| &port.sides).copied()
    }

    /// The number of voltages that are measured: first one of each port, and then the further ones, port by port.
    pub fn signals(&self) -> usize {
        self.ports.iter().map(Port::profiles).sum()
    }

    /// The places of those of one port among them.
    pub fn signals_of(&self, port: usize) -> impl Iterator<Item = usize> + use<> {
        let start = self.ports.len() + self.ports[..port].iter().map(|earlier| earlier.profiles() - 1).sum::<usize>();
        std::iter::once(port).chain(start..start + self.ports[port].profiles() - 1)
    }
}
