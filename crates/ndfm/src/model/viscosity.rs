//! A viscosity that follows what the water carries.

use std::fmt;
use std::sync::Arc;

/// How the fluid's viscosity depends on its temperature, its concentration, or both.
#[derive(Clone)]
pub struct Viscosity {
    law: Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>,
    pub(crate) follows_temperature: bool,
    pub(crate) follows_concentration: bool,
}

impl Viscosity {
    /// A function of the temperature, such as [`water_viscosity`].
    pub fn of_temperature(law: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { follows_concentration: false, ..Self::of_both(move |temperature, _| law(temperature)) }
    }

    /// A function of the concentration.
    pub fn of_concentration(law: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { follows_temperature: false, ..Self::of_both(move |_, concentration| law(concentration)) }
    }

    /// A function of the temperature and then the concentration.
    pub fn of_both(law: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { law: Arc::new(law), follows_temperature: true, follows_concentration: true }
    }

    pub(crate) fn at(&self, temperature: f64, concentration: f64) -> f64 {
        (self.law)(temperature, concentration)
    }
}

impl fmt::Debug for Viscosity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("<function>")
    }
}

/// The viscosity of liquid water in Pa s, at a temperature in °C. It is not a number below −20 °C or above 350 °C.
///
/// It is the fit of Pátek and others (2009), which is within 2% up to 300 °C under the pressure that keeps the water liquid.
///
/// ```
/// for (temperature, measured) in [(0.01, 1.791e-3), (20.0, 1.002e-3), (100.0, 2.816e-4), (200.0, 1.346e-4)] {
///     assert!((ndfm::water_viscosity(temperature) / measured - 1.0).abs() < 0.01);
/// }
/// ```
pub fn water_viscosity(temperature: f64) -> f64 {
    /// Each term's coefficient, and its power of the absolute temperature over 300 K.
    const TERMS: [(f64, f64); 4] =
        [(280.68e-6, -1.9), (511.45e-6, -7.7), (61.131e-6, -19.6), (0.45903e-6, -40.0)];

    if !(-20.0..=350.0).contains(&temperature) {
        return f64::NAN;
    }
    let logarithm = ((temperature + 273.15) / 300.0).ln();
    TERMS.iter().map(|(coefficient, power)| coefficient * (power * logarithm).exp()).sum()
}
