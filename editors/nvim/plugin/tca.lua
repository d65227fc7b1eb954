if vim.g.loaded_tca then
  return
end
vim.g.loaded_tca = true

vim.filetype.add({ extension = { tca = 'tca' } })

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify_once('tca: checking contracts needs Neovim 0.11 or later', vim.log.levels.WARN)
  return
end

local autocommands = vim.api.nvim_create_augroup('tca', {})

vim.api.nvim_create_autocmd({ 'FileType', 'Syntax' }, {
  group = autocommands,
  pattern = 'markdown',
  callback = function(event)
    local buffer = require('tca.buffer')
    -- Markdown's own syntax file may not have run yet, and would clear what is added before it.
    vim.schedule(function()
      if vim.api.nvim_buf_is_loaded(event.buf) and buffer.is_contract(event.buf) then
        vim.api.nvim_buf_call(event.buf, event.event == 'Syntax' and buffer.colour_blocks or buffer.add_commands)
      end
    end)
  end,
})

vim.api.nvim_create_autocmd('LspAttach', {
  group = autocommands,
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == 'tca' then
      require('tca.server').show_inline(client)
      require('tca.naming').follow_renaming(event.buf, client.id)
    end
  end,
})

-- The server's own kinds of token look as the syntax file has them.
local groups = { obligation = 'tcaObligation', prohibition = 'tcaProhibition', permission = 'tcaPermission' }
for token, group in pairs(groups) do
  for _, filetype in ipairs({ 'tca', 'markdown' }) do
    vim.api.nvim_set_hl(0, ('@lsp.type.%s.%s'):format(token, filetype), { link = group, default = true })
  end
end

vim.lsp.enable('tca')
