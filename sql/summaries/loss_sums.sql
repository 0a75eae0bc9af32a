-- One row per asset with power of its own and day: what clipping is valued with, and working hours.
with judged as (
    select
        *,
        coalesce(p_ac_w, p_dc_w) * hours / 1000 as e,
        -- Without any temperature, still allow for the sun's own heating.
        p_real_kw * g * hours / 1000 * temperature_factor(gamma, coalesce(t, 20 + 0.03 * g)) as ref,
        g * g / 1e6 as g2,
        -- The brightest fit samples tell best what a clipped one would have given.
        g2 * g2 * g2 * is_fit::int as w
    from intervals
)

select
    asset,
    day,
    sum(only_if(is_clipped, e + 0 * ref)) as clipped_e,
    sum(only_if(is_clipped, ref + 0 * e)) as clipped_ref,
    sum(w * e) as bright_e,
    sum(w * ref) as bright_ref,
    sum(hours * (e > 0.1 * p_stc_kw * hours)::int) as significant_hours
from judged
group by asset, day
