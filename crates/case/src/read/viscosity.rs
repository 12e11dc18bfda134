//! `fluid.viscosity`, which may follow the temperature and the concentration.

use ndfm::{Field, Heat, Model, Transient, Transport, Viscosity};

use super::node::{Node, Read};

/// If it varies, the model's usual one is that at the start, in the middle of the domain.
pub(crate) fn read(
    root: &Node,
    model: &mut Model,
    tracer: Option<&Transport>,
    heat: Option<&Heat>,
) -> Read<()> {
    let Some(node) = root.get("fluid").and_then(|fluid| fluid.get("viscosity")) else { return Ok(()) };
    let formula = node.expression(&[node.unless_taken("temperature"), node.unless_taken("concentration")])?;
    let follows = [formula.uses(0), formula.uses(1)];
    if follows == [false; 2] {
        model.viscosity = node.number()?;
        return Ok(());
    }
    for (is_lacking, what) in [
        (follows[0] && heat.is_none(), "`temperature` needs [heat]"),
        (follows[1] && tracer.is_none(), "`concentration` needs [transport]"),
    ] {
        if is_lacking {
            return Err(node.error(format!("{what}; add that, or give one value")));
        }
    }

    let mesh = model.mesh();
    let cell = mesh.locate(mesh.bounds().min.midpoint(mesh.bounds().max)).unwrap_or(0);
    let at_start = |initial: &Field| initial.at((mesh.origin() + mesh.centre(&mesh.cells()[cell])).into());
    let temperature = heat.map_or(0.0, |heat| at_start(&heat.initial));
    let usual = formula.value(&[temperature, tracer.map_or(0.0, |tracer| at_start(&tracer.initial))]);
    if !(usual > 0.0 && usual.is_finite()) {
        return Err(node.error(format!(
            "it is {usual:?} at the start; it must be positive, and `water_viscosity` takes °C"
        )));
    }
    model.viscosity = usual;
    model.varying_viscosity = Some(match follows {
        [true, false] => Viscosity::of_temperature(move |temperature| formula.value(&[temperature, 0.0])),
        [false, true] => {
            Viscosity::of_concentration(move |concentration| formula.value(&[0.0, concentration]))
        }
        _ => {
            Viscosity::of_both(move |temperature, concentration| formula.value(&[temperature, concentration]))
        }
    });
    Ok(())
}

/// Without `[time]`, a flow whose viscosity varies is steady at each moment. So the model loses its storage.
pub(crate) fn steady_at_each_moment(
    model: &mut Model,
    tracer: Option<&Transport>,
    heat: Option<&Heat>,
) -> Option<Transient> {
    model.varying_viscosity.as_ref()?;
    model.storage = None;
    model.specific_yield = None;
    for region in &mut model.regions {
        region.storage = None;
        region.specific_yield = None;
    }
    for fracture in &mut model.fractures {
        fracture.storage = 0.0.into();
    }
    for well in &mut model.wells {
        well.storage = 0.0;
    }
    let ends = tracer.map(|tracer| tracer.end_time).into_iter().chain(heat.map(|heat| heat.end_time));
    ends.reduce(f64::max).map(Transient::new)
}
