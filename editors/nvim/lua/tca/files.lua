--- Renames a contract's file together with the imports that name it, which Neovim has no command for.
local M = {}

--- The contracts that import it are changed in their buffers, and left for the user to save.
---@param name string the new path, from the working folder
function M.rename(name)
  local server = require('tca.server')
  local buffer = vim.api.nvim_get_current_buf()
  local client = server.client(buffer)
  if not client then
    return
  end
  local old = vim.api.nvim_buf_get_name(buffer)
  local new = vim.fn.fnamemodify(name, ':p')
  if #vim.fn.getftype(new) > 0 then
    return server.tell(name .. ' exists already')
  elseif vim.fn.filereadable(old) == 0 then
    return server.tell('this buffer is not saved yet; use `:saveas`')
  end
  local files = { { oldUri = vim.uri_from_fname(old), newUri = vim.uri_from_fname(new) } }
  client:request('workspace/willRenameFiles', { files = files }, function(failure, edit)
    if failure then
      return server.tell(failure.message)
    end
    if edit then
      vim.lsp.util.apply_workspace_edit(edit, client.offset_encoding --[[@as tca.Encoding]])
    end
    vim.lsp.util.rename(old, new)
  end, buffer)
end

return M
