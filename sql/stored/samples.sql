-- `samples` from its Parquet files, which leave out what can be worked out from the rest.
select
    * exclude (eta_n_dc, eta_n_ac, eta_n_corr_dc, eta_n_corr_ac, flagged_channels, g_effective),
    coalesce(g_effective, g_poa) as g_effective,
    case when is_fit_sample and (flagged_bits >> 11) & 1 = 0
        then p_dc / p_real_kw / coalesce(g_effective, g_poa) end as eta_n_dc,
    case when is_fit_sample and (flagged_bits >> 12) & 1 = 0
        then p_ac / p_real_kw / coalesce(g_effective, g_poa) end as eta_n_ac,
    case when is_fit_sample and (flagged_bits >> 11) & 1 = 0 and (is_t_modelled or (flagged_bits >> 5) & 1 = 0)
        then p_dc / p_real_kw / coalesce(g_effective, g_poa) / (1 + gamma_per_c * (t_module - 25))
    end as eta_n_corr_dc,
    case when is_fit_sample and (flagged_bits >> 12) & 1 = 0 and (is_t_modelled or (flagged_bits >> 5) & 1 = 0)
        then p_ac / p_real_kw / coalesce(g_effective, g_poa) / (1 + gamma_per_c * (t_module - 25))
    end as eta_n_corr_ac,
    -- Bit n of flagged_bits stands for the n-th of these channels.
    case when flagged_bits > 0 then list_where(
        [
            'g_poa', 'g_horizontal', 'g_rear', 'h_poa', 'h_horizontal', 't_module', 't_ambient',
            'wind_speed', 'wind_direction', 'humidity', 'rain', 'p_dc', 'p_ac', 'p_grid', 'p_limit',
            'v_dc', 'i_dc', 'e_dc', 'e_ac', 'e_grid', 'e_dc_counter', 'e_ac_counter', 'e_grid_counter'
        ],
        string_split(rpad(reverse(bin(flagged_bits)), 23, '0'), '')::boolean[]
    ) else [] end as flagged_channels
from stored
