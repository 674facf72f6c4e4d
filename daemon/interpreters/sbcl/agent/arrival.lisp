;;;; Sent as door.lisp is, after it. Loads the agent as a guest, or says why it cannot.

(defun agent (name)
  (intern (string name) "LISPMUX-AGENT"))

(defun agent-value (name)
  (and (boundp (agent name)) (symbol-value (agent name))))

(defun check-host (agent channel)
  (flet ((visible-p (folder name)
           (ignore-errors (probe-file (sb-ext:parse-native-namestring (format nil "~A/~A" folder name))))))
    (unless (member :sb-thread *features*)
      (error "its SBCL was built without threads, which lispmux needs. Run it in one that has them"))
    (unless (and (visible-p channel "control") (visible-p agent "boot.lisp"))
      (error "it cannot see ~A, so it runs as another user, in a container or on another machine. ~
              Run lispmux where it runs, as the same user"
             (if (visible-p channel "control") agent channel)))))

(defun check-vacancy (replaced-by)
  (when (and (find-package "LISPMUX-AGENT") (not (get (agent 'start) :saved)))
    (when (and replaced-by (fboundp (agent 'restore-hooks))) (funcall (agent 'restore-hooks) replaced-by))
    (error (cond ((agent-value '*leaving*) "an evaluation of the last session to join it has not stopped. Try again later")
                 ((agent-value '*guest*) "it is joined already. Use that session, or end it with: lispmux stop")
                 (t "it is a session of lispmux already. Find it with: lispmux list")))))

(defun load-agent (agent arguments)
  "This version's guest is used again: each new copy would take thread-local storage, which SBCL never gives back."
  (when (find-package "LISPMUX-AGENT")
    (when (and (agent-value '*guest*) (equal (second (agent-value '*arguments*)) (second arguments)))
      (return-from load-agent))
    (delete-package "LISPMUX-AGENT"))
  (make-package "LISPMUX-AGENT" :use '("COMMON-LISP"))
  (setf (symbol-value (agent '*guest*)) t
        (symbol-value (agent '*arguments*)) arguments
        (fdefinition (agent 'give-up))
        (lambda (control &rest parts) (error "~A" (string-right-trim "." (format nil "~?" control parts)))))
  (let ((loaded nil))
    (unwind-protect (setf loaded (load (sb-ext:parse-native-namestring (format nil "~A/boot.lisp" agent))
                                       :external-format :utf-8 :verbose nil :print nil))
      (if loaded (setf (get (agent 'start) :saved) t) (delete-package "LISPMUX-AGENT")))))

(defun admit (agent channel cache replaced-by)
  "Gives the id of the process."
  (let ((replaced-by (and (string/= replaced-by "") replaced-by))
        (sb-ext:*default-c-string-external-format* :utf-8))
    (check-vacancy replaced-by)
    (handler-case (progn (check-host agent channel)
                         (load-agent agent (list channel cache))
                         (princ-to-string (funcall (agent 'arrive) channel replaced-by)))
      (error (condition)
        (error "~A~@[. Note that ~:(~A~) has replaced the program's debugger hooks, as it does for any client~]"
               condition replaced-by)))))
