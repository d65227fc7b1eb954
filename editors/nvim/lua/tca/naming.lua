--- The server knows a buffer by its name, which Neovim tells it only when it attaches.
local M = {}

---@param buffer integer
---@return boolean
local function has_name(buffer)
  return vim.api.nvim_buf_get_name(buffer) ~= ''
end

--- Calls `action` now, or once the buffer has a name.
---@param buffer integer
---@param action fun()
function M.when_named(buffer, action)
  if has_name(buffer) then
    return action()
  end
  local group = vim.api.nvim_create_augroup('tca.unnamed.' .. buffer, {})
  -- `:write NAME` names a new buffer without a BufFilePost, and drops the buffer's own autocommands.
  vim.api.nvim_create_autocmd({ 'BufFilePost', 'BufWritePost' }, {
    group = group,
    callback = function(event)
      if event.buf == buffer and has_name(buffer) then
        vim.api.nvim_del_augroup_by_id(group)
        if require('tca.buffer').is_contract(buffer) then
          action()
        end
      end
    end,
  })
end

--- Closes the document under its old name and opens it under the new one, for `:file` and `:saveas`.
---@param buffer integer
---@param client_id integer
function M.follow_renaming(buffer, client_id)
  vim.api.nvim_create_autocmd('BufFilePre', {
    group = vim.api.nvim_create_augroup('tca.renaming.' .. buffer, {}),
    buffer = buffer,
    callback = function()
      if not vim.lsp.buf_is_attached(buffer, client_id) then
        return
      end
      vim.lsp.buf_detach_client(buffer, client_id)
      -- The renaming may fail, and then no event follows.
      vim.schedule(function()
        if vim.api.nvim_buf_is_loaded(buffer) and require('tca.buffer').is_contract(buffer) then
          M.when_named(buffer, function()
            vim.lsp.buf_attach_client(buffer, client_id)
          end)
        end
      end)
    end,
  })
end

return M
